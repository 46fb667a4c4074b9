//! The public API, through the example that a new user starts from.

#[expect(dead_code, reason = "the example's main is not called")]
#[path = "../examples/hypergrid.rs"]
mod hypergrid;

use gfn_gpu::{Error, Sampler, Settings};
use hypergrid::Hypergrid;

#[test]
fn a_new_environment_trains_to_a_small_jsd() -> gfn_gpu::Result<()> {
    let grid = Hypergrid { dimensions: 2, side: 8 };
    let untrained = Sampler::train(&grid, &Settings::default().set("iterations", 0)?)?.jsd()?.unwrap();
    let mut sampler =
        Sampler::train(&grid, &Settings::default().set("iterations", 600)?.set("network.hidden", "[64, 64]")?)?;
    let trained = sampler.jsd()?.unwrap();
    assert!(untrained > 0.1 && trained < 1e-3, "{untrained} {trained}");

    let samples = sampler.sample(2000, 1)?;
    let z: f64 = (0..64).map(|i| (-grid.energy(&[i / 8, i % 8])).exp()).sum();
    let estimate = samples.iter().map(|sample| sample.log_weight.exp()).sum::<f64>() / 2000.0;
    assert!((estimate / z - 1.0).abs() < 0.02, "{estimate} {z}");
    assert_eq!(sampler.sample(5, 1)?[4].object, samples[4].object);
    Ok(())
}

#[test]
fn mistakes_are_errors() {
    assert!(matches!(Settings::default().set("objective", "td"), Err(Error::Input(_))));
    let too_long = Hypergrid { dimensions: 2, side: 30_000 };
    assert!(
        matches!(Sampler::train(&too_long, &Settings::default()), Err(Error::Input(message)) if message.contains("steps"))
    );
}
