//! One step of the optimiser as dispatches: sum the gradient, clip it, Adam, and the target copy.

use super::rotation::{Operands, Rotation};
use super::{Args, Parameters};
use super::{adam, blend, clip, sum_slices};
use crate::gpu::{Buffer, Dispatch, Gpu, Grid};
use crate::nn::product::Partials;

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
        let threads =
            quads.div_ceil(if gpu.software() { 32 } else { 2 }).min(if gpu.software() { 1 << 14 } else { 1 << 13 });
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
        let adam =
            kernel(adam::KERNEL).constant("ROTATED", rotation.is_some().into()).bind("weights", &trained.weights);
        let adam = adam.bind("first", &moments[0]).bind("second", &moments[1]);
        let mut moves = vec![kernel(clip::KERNEL).over(Grid::Fixed(1))];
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
            gather: kernel(sum_slices::KERNEL).bind("partials", &partials.buffer).over(Grid::Fixed(threads)),
            step: moves,
            rotation,
            blend: target.map(|target| {
                kernel(blend::KERNEL).bind("frozen", &target.values).bind("weights", &target.weights).over(all)
            }),
            moments,
            #[cfg(test)]
            gradient,
        }
    }
}
