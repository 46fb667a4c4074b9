//! The `product` and `mlp` workloads of `gfn-gpu bench`, in Burn on its wgpu back end, with
//! autotuning and fusion on. Each line of output is a name and its GFLOP/s.

use std::time::Instant;

use burn::tensor::activation::relu;
use burn::tensor::{Device, DeviceKind, Distribution, Tensor};

const ROWS: usize = 1024;

/// The median rate of five rounds. Results are kept until the device has finished, so that lazy
/// execution cannot drop them, and are not read back.
fn measure<T>(name: &str, device: &Device, flops: usize, work: impl Fn() -> T) {
    let round = || {
        let start = Instant::now();
        let results: Vec<_> = (0..20).map(|_| work()).collect();
        device.sync().expect("the device works");
        (flops * results.len()) as f64 / start.elapsed().as_secs_f64() / 1e9
    };
    // The first rounds compile and tune.
    let mut rates: Vec<_> = (0..8).map(|_| round()).collect::<Vec<_>>().split_off(3);
    rates.sort_by(f64::total_cmp);
    println!("{name} {:.1}", rates[2]);
}

fn main() {
    let device = Device::wgpu(DeviceKind::DefaultDevice);
    eprintln!("{:?}", device.identity());
    let random = |rows: usize, columns: usize, device: &Device| Tensor::<2>::random([rows, columns], Distribution::Normal(0.0, 0.1), device);

    let (x, w) = (random(ROWS, 256, &device), random(256, 256, &device));
    measure("product", &device, 2 * ROWS * 256 * 256, || x.clone().matmul(w.clone()));

    let (device, widths) = (device.autodiff(), [32, 128, 128, 32]);
    let layers: Vec<_> = widths.windows(2).map(|w| [random(w[0], w[1], &device).require_grad(), random(1, w[1], &device).require_grad()]).collect();
    let (x, slope) = (random(ROWS, 32, &device), random(ROWS, 32, &device));
    let weights: usize = widths.windows(2).map(|w| w[0] * w[1]).sum();
    measure("mlp", &device, 2 * ROWS * (3 * weights - widths[0] * widths[1]), || {
        let layer = |x: Tensor<2>, (i, [w, b]): (usize, &[Tensor<2>; 2])| if i == 0 { x } else { relu(x) }.matmul(w.clone()) + b.clone();
        let gradients = (layers.iter().enumerate().fold(x.clone(), layer) * slope.clone()).sum().backward();
        layers.iter().flatten().map(|parameter| parameter.grad(&gradients).expect("a gradient")).collect::<Vec<_>>()
    });
}
