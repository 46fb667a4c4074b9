//! The paper's equivalences, L_RL = α²·L_GFN, for the loss and its gradient, with α = 1.7.

use super::{FROZEN, KINDS, first_update, relative_difference, small, with_trainer};

const ALPHA_SQUARED: f32 = 1.7 * 1.7;

fn assert_equivalent(kinds: &[&str], rl: &str, gfn: &str, common: &str) {
    for kind in kinds {
        let [rl, gfn] = [rl, gfn].map(|own| {
            with_trainer(
                &small(kind, &format!("{FROZEN} network.baseline=true network.separate_flow=false {common} {own}")),
                |trainer, parameters| first_update(trainer, &parameters),
            )
        });
        assert!((rl.0.loss / gfn.0.loss / ALPHA_SQUARED - 1.0).abs() < 1e-4, "{kind} {common}: {:?} {:?}", rl.0, gfn.0);
        assert!(relative_difference(&rl.1, &gfn.1, ALPHA_SQUARED) < 1e-4, "{kind} {common}");
    }
}

#[test]
fn pcl_and_subtb() {
    for rewards in ["terminal", "intermediate"] {
        assert_equivalent(
            &KINDS,
            "objective=pcl",
            "objective=subtb",
            &format!("loss.shortest_window=1 loss.longest_window=9 loss.rewards={rewards}"),
        );
    }
}

#[test]
fn sql_and_db() {
    for common in ["network.dueling=false network.baseline=false", "network.dueling=true"] {
        assert_equivalent(&KINDS, "objective=sql loss.rewards=terminal", "objective=db", common);
    }
}

#[test]
fn sql_and_fl_db() {
    for common in
        ["network.dueling=false network.baseline=false", "network.dueling=true replay.unit=transition target.period=9"]
    {
        assert_equivalent(&KINDS, "objective=sql", "objective=fl-db", common);
    }
}

#[test]
fn pi_sql_and_m_db() {
    for common in ["", "replay.unit=transition replay.batch=20 target.period=9"] {
        assert_equivalent(&["bayes_net"], "objective=pi-sql", "objective=m-db", common);
    }
}

/// With a value network that gives the constant V(s₀)/α = log Z, the policies' gradients agree,
/// and the gradient of that constant is the gradient of log Z.
#[test]
fn pcl_and_tb() {
    const LOG_Z: f32 = 0.8;
    for kind in KINDS {
        let common = format!("{FROZEN} network.value_scale=1 loss.log_z=learned");
        let (policy, tb) = with_trainer(&small(kind, &common), |trainer, mut parameters| {
            parameters[0] = LOG_Z;
            let update = first_update(trainer, &parameters);
            (parameters, update)
        });
        with_trainer(
            &small(kind, &format!("{common} objective=pcl network.separate_flow=true")),
            |trainer, mut parameters| {
                let last = *trainer.sizing.architecture.members[1].network.body().last().unwrap();
                let bias = 4 * (last.at + 4 * last.inputs);
                parameters.fill(0.0);
                parameters[..policy.len()].copy_from_slice(&policy);
                parameters[bias] = LOG_Z;
                let (status, gradient) = first_update(trainer, &parameters);
                assert!((status.loss / tb.0.loss / ALPHA_SQUARED - 1.0).abs() < 1e-4, "{kind}");
                assert!(relative_difference(&gradient[4..policy.len()], &tb.1[4..], ALPHA_SQUARED) < 1e-4, "{kind}");
                assert!((gradient[bias] / tb.1[0] / ALPHA_SQUARED - 1.0).abs() < 1e-4, "{kind}");
            },
        );
    }
}

#[test]
fn under_the_papers_preset_pcl_and_tb_are_one_run() {
    assert_equivalent(&KINDS, "objective=pcl loss.scalar_start=true", "objective=tb", "loss.log_z=learned");
    let [pcl, tb] = ["pcl", "tb"].map(|objective| {
        let settings = format!("objective={objective} network.hidden=[16] rollout.prefill=30 replay.batch=16");
        let loaded = crate::problem::scene_with("paper/factor_chain", &settings).unwrap();
        let mut trainer = super::Trainer::new(&crate::gpu::Gpu::shared(), &loaded.world, &loaded.scene).unwrap();
        (0..50).for_each(|_| trainer.iterate().unwrap());
        trainer.snapshot().unwrap().parameters
    });
    assert!(tb[0].abs() > 0.3 && pcl.len() == tb.len() && relative_difference(&pcl, &tb, 1.0) < 1e-6, "{}", tb[0]);
}
