//! The defaults for trees, which follow the objective and the size of the alignment.

use crate::objective::Objective;
use crate::scene::{Preset, Scene, large};

/// Whether the policy gets the lookahead. In each state it costs taxa² × blocks of sites for its
/// moves and taxa³ for neighbour joining, which past these sizes dwarfs the rest of a step.
pub fn has_lookahead(given: &Scene, taxa: usize, blocks: usize) -> bool {
    given.version > 1 && given.preset == Preset::Tuned && taxa <= 128 && blocks <= 16
}

pub fn adjust(scene: &mut Scene, taxa: usize, looks_ahead: bool) {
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
}
