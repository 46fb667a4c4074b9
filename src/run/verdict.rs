//! How far to trust a run, in plain words.

use serde::{Deserialize, Serialize};

use super::summary::Summary;
use crate::scene::Scene;

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    #[default]
    Good,
    Rough,
    Poor,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Verdict {
    #[serde(rename = "verdict")]
    pub grade: Grade,
    pub warnings: Vec<String>,
}

impl Verdict {
    pub const CAVEAT: &str = "A sampler can miss a mode without the effective sample size or the slope showing it. \
        Only an exact JSD rules that out; otherwise run other seeds and compare their results and log Z.";

    pub fn headline(&self) -> &'static str {
        match self.grade {
            Grade::Good => "Good: no check found a fault in these samples.",
            Grade::Rough => {
                "Rough: the samples show the broad shape of the target, but do not rely on exact frequencies."
            }
            Grade::Poor => "Poor: do not use these samples as draws from the target.",
        }
    }
}

pub fn judge(summary: &Summary, scene: &Scene) -> Verdict {
    let mut verdict = Verdict::default();
    let mut warn = |rough: bool, poor: bool, warning: String| {
        if rough || poor {
            verdict.grade = if poor || verdict.grade == Grade::Poor { Grade::Poor } else { Grade::Rough };
            verdict.warnings.push(warning);
        }
    };
    let longer = format!("Try --iterations {}", (4 * scene.iterations).max(2000));
    let (share, gap) = (summary.ess / summary.samples as f64, summary.log_z - summary.elbo);
    warn(
        share < 0.05,
        gap > 5.0,
        format!(
            "The effective sample size is only {:.1}% of the samples, and the policy is at least {gap:.1} nats from the target. {longer}, or a wider `network.hidden`.",
            100.0 * share
        ),
    );
    // Where the weights are nearly equal, or the exact JSD is known, an odd slope is only noise.
    if let Some(slope) = summary.slope.filter(|_| summary.jsd.is_none() && share < 0.9) {
        let (fault, remedy) = if slope < 1.0 {
            ("too flat", "a shorter `rollout.annealing`")
        } else {
            ("too sharp", "more `rollout.epsilon`")
        };
        let warning =
            format!("The slope is {slope:.2} and should be near 1: the policy is {fault}. {longer}, or {remedy}.");
        warn(!(0.8..=1.25).contains(&slope), !(0.4..=2.5).contains(&slope), warning);
    }
    if let Some(jsd) = summary.jsd {
        warn(jsd > 0.02, jsd > 0.15, format!("The exact JSD to the target is {jsd:.3}. {longer}."));
    } else {
        let warning = "Every sample has the same energy, so the policy may have collapsed onto one object. Try other seeds, or more `rollout.epsilon`.";
        warn(summary.samples > 1 && summary.mean_energy - summary.best_energy < 1e-9, false, warning.to_owned());
    }
    let warning = format!("{} rollouts reached a dead end. {longer}, or a larger lookahead.", summary.dead_ends);
    warn(summary.dead_ends > summary.samples, false, warning);
    warn(
        summary.samples < 100,
        false,
        format!("{} samples are too few to judge a run by. Try --samples 1000.", summary.samples),
    );
    let warning = "The reward correction is off, so objects with many paths are favoured. Set `loss.correction` to sample the target.";
    warn(!scene.loss.correction, false, warning.to_owned());
    verdict
}
