//! The flat network: a state's inputs → MLP → a value, three hint weights, and an output per action.

mod act;
mod gradient;
mod inputs;
mod logits;

use super::layout::{Dense, Layout};
use super::network::{Network, Passes};
use super::tower::{Gradients, Tower};
use crate::env::Shape;
use crate::gpu::{Buffer, Dispatch, Grid};

pub struct Flat {
    body: Vec<Dense>,
}

impl Flat {
    pub fn new(layout: &mut Layout, name: &str, shape: &Shape, hidden: &[usize], policy: bool) -> Self {
        let outputs = 1 + if policy { shape.actions.div_ceil(4) } else { 0 };
        // At most about two inputs for each step are on at once.
        let inputs = (
            shape.inputs.div_ceil(4) + shape.real_inputs.div_ceil(4),
            shape.inputs.min(2 * shape.max_steps()) + shape.real_inputs,
        );
        Self { body: layout.mlp(&format!("{name}.body"), inputs, hidden, outputs, 0.0) }
    }
}

impl Network for Flat {
    fn body(&self) -> &[Dense] {
        &self.body
    }

    fn fused_step(&self, tower: &Tower<'_>, choices: &Buffer) -> Option<Vec<Dispatch>> {
        let grid = Grid::per_row(tower.span(), tower.space.gpu.crew());
        tower
            .can_fuse(&self.body)
            .then(|| vec![tower.fused(act::KERNEL, &self.body).bind("choices", choices).over(grid)])
    }

    fn record(&self, tower: &Tower<'_>, gradients: Option<&Gradients>) -> Passes {
        let (span, input) = (tower.span(), tower.body.input());
        let expand = tower.kernel(inputs::KERNEL, input.stride).bind("inputs", &input.tensor);
        let (mut forward, mut backward) = (vec![expand.over(Grid::per_row(span, input.stride))], Vec::new());
        forward.extend(tower.body.forward(tower.products(span)));
        if tower.policy {
            let width = tower.args.logits_stride as usize;
            forward.push(tower.kernel(logits::KERNEL, width).over(Grid::per_row(span, width)));
        }
        if let Some(gradients) = gradients {
            let d_heads = tower.body.like(tower.space.gpu, tower.body.output());
            let spread = tower.gradient_kernel(gradient::KERNEL, d_heads.stride, gradients);
            backward.push(spread.bind("d_heads", &d_heads.tensor).over(Grid::per_row(span, d_heads.stride)));
            backward.extend(tower.body.backward(tower.products(span), &d_heads, &gradients.partials, None));
        }
        Passes { forward, backward }
    }
}
