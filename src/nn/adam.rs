//! Parameters, gradient clipping, Adam and the target copy.

use super::product::Partials;
use super::rotation::{Operands, Rotation};
use super::step::Step;
use crate::gpu::{Buffer, Dispatch, Gpu, Grid, Kernel, Memory, Tensor, arguments, kernel};

const SUM_SLICES: &Kernel = kernel!("sum_slices", 64, sum_slices_twin);
const CLIP: &Kernel = kernel!("clip", 8, clip_twin);
const ADAM: &Kernel = kernel!("adam", 64, adam_twin);
const BLEND: &Kernel = kernel!("blend", 64, blend_twin);

arguments! {
    Args {
        /// The parameters' size.
        quads: u32,
        slices: u32,
        /// How many invocations share the sum of squares.
        threads: u32,
        /// The quad after the first network.
        policy_end: u32,
        /// The largest gradient norm, or 0 for any.
        clip: f32,
        beta1: f32, beta2: f32,
        /// How far the target moves towards the trained parameters.
        blend: f32,
    }
}

/// What the device knows of the last update.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Status {
    pub loss: f32,
    pub log_z_gradient: f32,
    pub actor_loss: f32,
    pub largest_residual: f32,
    pub gradient_norm: f32,
    pub clip_factor: f32,
    /// 1 once a loss or gradient was not finite. Adam then leaves the parameters alone.
    pub broken: f32,
    /// Updates finished, which shows if a driver dropped work silently.
    pub updates: f32,
}

/// One flat buffer of parameters, and the copy in a tensor that networks read.
#[derive(Clone)]
pub struct Parameters {
    pub values: Buffer,
    pub weights: Tensor,
}

impl Parameters {
    pub fn new(gpu: &Gpu, values: &[f32]) -> Self {
        let this = Self { values: gpu.zeros(values.len() / 4), weights: gpu.tensor(values.len() / 4) };
        this.set(gpu, values);
        this
    }

    pub fn set(&self, gpu: &Gpu, values: &[f32]) {
        gpu.write(&self.values, 0, values);
        gpu.write_tensor(&self.weights, values);
    }
}

pub struct Adam {
    #[cfg(test)]
    pub gradient: Buffer,
    pub moments: [Buffer; 2],
    /// Adds a chunk's partial gradients to the gradient.
    pub gather: Dispatch,
    /// Clips the gradient and moves the parameters.
    pub step: Vec<Dispatch>,
    pub rotation: Option<Rotation>,
    /// Moves the target, if there is one.
    pub blend: Option<Dispatch>,
}

impl Adam {
    /// `args` gives the settings; the sizes are filled in here.
    pub fn new(
        gpu: &Gpu,
        args: Args,
        rotation: Option<Rotation>,
        (trained, target): (&Parameters, Option<&Parameters>),
        partials: &Partials,
        step: &Buffer,
        status: &Buffer,
    ) -> Self {
        let quads = partials.quads;
        let threads = quads.div_ceil(if gpu.software() { 32 } else { 2 }).min(1 << 16);
        let args = Args { quads: quads as u32, slices: partials.slices as u32, threads: threads as u32, ..args };
        let (gradient, squares, moments) =
            (gpu.zeros(quads), gpu.scratch(threads.div_ceil(4)), [gpu.zeros(quads), gpu.zeros(quads)]);
        let kernel = |kernel| {
            let builder = gpu
                .dispatch(kernel, &args)
                .bind("now", step)
                .bind("status", status)
                .bind("parameters", &trained.values);
            builder.bind("gradient", &gradient).bind("squares", &squares)
        };
        let all = Grid::Fixed(quads);
        let adam = kernel(ADAM).constant("ROTATED", rotation.is_some().into()).bind("weights", &trained.weights);
        let adam = adam.bind("first", &moments[0]).bind("second", &moments[1]);
        let mut moves = vec![kernel(CLIP).over(Grid::Fixed(1))];
        match &rotation {
            None => moves.push(adam.over(all)),
            Some(rotation) => {
                let adam = adam.bind("rotated", &rotation.rotated).bind("steps", &rotation.steps).over(all);
                let operands =
                    Operands { trained, gradient: &gradient, moments: &moments, step, status, decay: args.beta2 };
                moves.extend(rotation.around(gpu, adam, &operands));
            }
        }
        Self {
            gather: kernel(SUM_SLICES).bind("partials", &partials.buffer).over(Grid::Fixed(threads)),
            step: moves,
            rotation,
            blend: target
                .map(|target| kernel(BLEND).bind("frozen", &target.values).bind("weights", &target.weights).over(all)),
            moments,
            #[cfg(test)]
            gradient,
        }
    }
}

fn sum_slices_twin(memory: &Memory) {
    let (p, now): (Args, Step) = (memory.uniform("args"), memory.uniform("now"));
    let (size, partials) = (4 * p.quads as usize, memory.input::<f32>("partials"));
    let (mut gradient, mut squares) = (memory.output::<f32>("gradient"), memory.output::<f32>("squares"));
    squares[..p.threads as usize].fill(0.0);
    for i in 4..size {
        let kept = if now.accumulate == 1 { gradient[i] } else { 0.0 };
        gradient[i] = kept + (0..p.slices as usize).map(|slice| partials[slice * size + i]).sum::<f32>();
        squares[(i / 4 - 1) % p.threads as usize] += gradient[i] * gradient[i];
    }
    gradient[..4].copy_from_slice(&[memory.input::<Status>("status")[0].log_z_gradient, 0.0, 0.0, 0.0]);
}

fn clip_twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let total: f32 = memory.input::<f32>("squares")[..p.threads as usize].iter().sum();
    let status = &mut memory.output::<Status>("status")[0];
    let sound = status.broken == 0.0 && [total, status.loss, status.actor_loss].iter().all(|x| x.is_finite());
    status.gradient_norm = if sound { total.sqrt() } else { 0.0 };
    status.clip_factor = if p.clip > 0.0 { (p.clip / status.gradient_norm).min(1.0) } else { 1.0 };
    status.broken = f32::from(!sound);
    status.updates += f32::from(sound);
}

fn adam_twin(memory: &Memory) {
    let (p, now): (Args, Step) = (memory.uniform("args"), memory.uniform("now"));
    let status = memory.input::<Status>("status")[0];
    let [mut parameters, mut first, mut second, mut weights] =
        ["parameters", "first", "second", "weights"].map(|name| memory.output::<f32>(name));
    for i in 0..if status.broken == 0.0 { 4 * p.quads as usize } else { 0 } {
        let is_rotated = memory.constant("ROTATED") == 1 && i >= 4;
        let g = memory.input::<f32>(if is_rotated { "rotated" } else { "gradient" })[i]
            * if i < 4 { 1.0 } else { status.clip_factor };
        first[i] = p.beta1 * first[i] + (1.0 - p.beta1) * g;
        second[i] = p.beta2 * second[i] + (1.0 - p.beta2) * g * g;
        let rate = match i as u32 / 4 {
            0 => now.log_z_rate,
            quad if quad < p.policy_end => now.policy_rate,
            _ => now.rate,
        };
        let change = rate * first[i] * now.first_correction / ((second[i] * now.second_correction).sqrt() + 1e-8);
        if is_rotated {
            memory.output::<f32>("steps")[i] = change;
        } else {
            parameters[i] -= change;
            weights[i] = parameters[i];
        }
    }
}

fn blend_twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let [mut frozen, mut weights] = ["frozen", "weights"].map(|name| memory.output::<f32>(name));
    for (i, trained) in memory.input::<f32>("parameters").iter().enumerate() {
        frozen[i] += p.blend * (trained - frozen[i]);
        weights[i] = frozen[i];
    }
}
