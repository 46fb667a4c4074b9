//! Which graphs are allowed, and what each edge adds to the log prior.

use super::settings::BayesNetSettings;
use crate::error::{Error, Result, require};
use crate::formats::model_string;
use crate::math::ones;

/// Which graphs are allowed, and the unnormalised log prior that each edge adds.
pub struct Prior {
    pub max_parents: usize,
    /// For each child, the parents that it may not have.
    pub forbidden: Vec<u64>,
    /// At child · variables + parent.
    pub edge_logs: Vec<f64>,
}

impl Prior {
    pub fn uniform(variables: usize) -> Self {
        Self { max_parents: variables - 1, forbidden: vec![0; variables], edge_logs: vec![0.0; variables * variables] }
    }
}

pub fn prior(settings: &BayesNetSettings, names: &[String]) -> Result<Prior> {
    let d = names.len();
    let edge = |setting: &str, from: &str, to: &str| {
        let find =
            |name| model_string::find(name, names).map_err(|error| error.within(format!("`bayes_net.{setting}`")));
        Ok::<_, Error>((find(from)?, find(to)?))
    };
    let mut prior = Prior {
        max_parents: settings.max_parents,
        edge_logs: vec![settings.edge_log_prior; d * d],
        ..Prior::uniform(d)
    };
    for (from, to) in &settings.forbidden {
        let (parent, child) = edge("forbidden", from, to)?;
        prior.forbidden[child] |= 1 << parent;
    }
    let mut earlier = 0u64;
    for tier in &settings.tiers {
        let before = earlier;
        for name in tier {
            let (variable, _) = edge("tiers", name, name)?;
            require!(earlier >> variable & 1 == 0, "`bayes_net.tiers` names `{name}` twice. Keep it in one tier");
            ones(before).for_each(|child| prior.forbidden[child] |= 1 << variable);
            earlier |= 1 << variable;
        }
    }
    for (from, to, log_prior) in &settings.edge_log_priors {
        let (parent, child) = edge("edge_log_priors", from, to)?;
        prior.edge_logs[child * d + parent] = *log_prior;
    }
    Ok(prior)
}
