//! On a real GPU, waiting dominates. These counts are what keeps it short, on any adapter.

use super::{KINDS, Trainer, small};
use crate::gpu::{Gpu, Kernels, Usage};
use crate::problem::{Loaded, scene_with};

/// The counts of one iteration in the steady state, and its chunks.
fn steady(loaded: &Loaded) -> (Usage, u64) {
    let world = loaded.world.clone();
    let mut trainer = Trainer::new(&Gpu::shared(), &world, &loaded.scene).unwrap();
    trainer.iterate().unwrap();
    trainer.gpu.take_usage();
    trainer.iterate().unwrap();
    let usage = trainer.gpu.take_usage();
    trainer.status().unwrap();
    (usage, trainer.sizing.chunks as u64)
}

fn batch(size: usize) -> String {
    format!("rollout.trajectories={size} rollout.width={size} rollout.epsilon=(1,1,0)")
}

#[test]
fn one_readback_a_step_none_in_an_update_and_nothing_grows_with_the_batch() {
    for (kind, steps) in KINDS.into_iter().zip([3, 4, 4]) {
        for (objective, kernels) in [("tb", Kernels::Register), ("sac", Kernels::Workgroup)] {
            let [few, many] = [50, 500].map(|size| {
                steady(&small(kind, &format!("{} objective={objective} network.kernels={kernels}", batch(size)))).0
            });
            for usage in [few, many] {
                assert_eq!(
                    (usage.readbacks, usage.submits, usage.allocations),
                    (steps, steps + 1, 0),
                    "{kind} {objective}"
                );
            }
            assert_eq!(few.dispatches, many.dispatches);
        }
    }
}

#[test]
fn an_update_alone_is_one_submit_and_no_readback() {
    let (usage, _) = steady(&small("phylo", "rollout.trajectories=8 rollout.width=64"));
    assert_eq!((usage.readbacks, usage.submits, usage.allocations), (0, 1, 0));
}

#[test]
fn thousands_of_trajectories_fit_the_default_limits_in_chunks() {
    // 2,600 trajectories on DS1 are more than one buffer holds.
    for loaded in [
        scene_with("phylo_ds1", &format!("{} network.hidden=[8]", batch(2600))).unwrap(),
        small("factor_graph", &batch(9000)),
    ] {
        let (usage, chunks) = steady(&loaded);
        assert!(chunks > 1 && usage.allocations == 0);
        assert_eq!(usage.submits, usage.readbacks + chunks);
    }
}
