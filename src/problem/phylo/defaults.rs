//! The defaults for trees, which follow the objective and the size of the alignment.

use super::environment::Phylo;
use crate::objective::Objective;
use crate::scene::{Preset, Scene, large};

/// Up to 7 taxa all pairs are scored, so that the policy's exact JSD can be found. Without the
/// reward correction, the shares of unlisted pairs would be left out of the objective.
pub fn shortlist(given: &Scene, taxa: usize) -> usize {
    if given.version > 2 && taxa > 7 && given.loss.correction { 2 } else { 0 }
}

/// Whether the policy gets the lookahead. With no shortlist, each state costs taxa² × blocks of sites
/// for its moves and taxa³ for neighbour joining, which past these sizes dwarfs the rest of a step.
pub fn has_lookahead(given: &Scene, taxa: usize, blocks: usize, shortlist: usize) -> bool {
    given.version > 1 && given.preset == Preset::Tuned && (shortlist > 0 || taxa <= 128 && blocks <= 16)
}

pub fn adjust(scene: &mut Scene, env: &Phylo) {
    let (taxa, looks_ahead) = (env.names.len(), env.looks_ahead());
    scene.network.hidden = vec![128];
    if taxa > 64 {
        large(scene);
    }
    if scene.preset == Preset::Paper {
        return;
    }
    scene.optimiser.rotations = if scene.version > 1 { 8 } else { 0 };
    // Small problems need few updates, and on large ones each costs more.
    scene.iterations = (14 * taxa * taxa).clamp(1500, (189_000 / taxa).max(5400));
    (scene.rollout.trajectories, scene.rollout.width) = (32, 64);
    scene.rollout.annealing = (4.0, 0.05);
    // The chains show the policy regions that it lacks. They fade out, since they also fatten its tails.
    scene.rollout.local_search = (0.2, 0.0, 0.9);
    scene.rollout.local_moves = 8 * taxa;
    if scene.objective.has_values() && scene.objective != Objective::Pcl {
        // Every state needs a baseline, which costs more than the rest of its trajectory.
        scene.iterations = scene.iterations.min(if scene.objective == Objective::Sac { 3000 } else { 6000 });
        (scene.rollout.trajectories, scene.rollout.annealing, scene.loss.huber) = (16, (2.0, 0.05), 2.0);
    }
    if taxa > 64 {
        (scene.rollout.trajectories, scene.rollout.width, scene.rollout.local_moves) = (16, 16, 2 * taxa);
    }
    if looks_ahead {
        // Far fewer updates are needed. Above 30 taxa their cost cuts them further.
        let most = if scene.objective == Objective::Sac { 1500 } else { 2500 };
        scene.iterations = (100 * taxa).clamp(1500, most).min((2_250_000 / (taxa * taxa)).max(1200));
    }
    if env.has_shortlist() {
        // The hints are a good policy already, and heating would only undo it.
        scene.rollout.annealing = (1.0, 0.0);
        // Few pairs share its probability, and the basis of its gradient drifts slowly.
        (scene.network.gradient_pairs, scene.optimiser.rotations) = (4, 2);
        scene.rollout.local_search = (0.14, 0.0, 0.7);
        if scene.rollout.trajectories == 32 {
            // A step of few states is mostly overhead, and the time that is saved pays for more updates.
            (scene.rollout.width, scene.iterations) = (128, scene.iterations * 5 / 4);
            if taxa <= 32 {
                // Few taxa need no wider embedding, and their chains mix in one sweep.
                (scene.network.hidden, scene.rollout.sweeps) = (vec![64], 1);
            }
        }
    }
}

/// The mutations that parsimony takes for one nat when it only guides a likelihood model.
pub const GUIDE_SCALE: f64 = 0.4;

/// Each trajectory costs a fit, and the chains do more for the answer than long training does.
pub fn adjust_for_likelihood(scene: &mut Scene) {
    if scene.preset == Preset::Tuned {
        (scene.iterations, scene.rollout.sweeps) = (scene.iterations.min(1200), 1);
    }
}
