//! The twin of the driver for objectives on single transitions.

use super::terms::{Batch, Dual, State};
use crate::gpu::Memory;
use crate::nn::plan::{END, HEADS, NONE};

/// `residual` is given s, and s′ unless the step ends the trajectory.
pub fn drive(memory: &Memory, residual: fn(&State, Option<&State>) -> Dual) {
    let batch = Batch::of(memory);
    let weight = batch.now.share / batch.plan.span(HEADS).len() as f32;
    let mut adjoints = vec![[0.0; 4]; batch.plan.span(batch.args.span as usize).end];
    for (index, row) in batch.plan.rows(batch.args.span).filter(|(_, row)| row.next != NONE) {
        let next = (row.next != END).then(|| batch.state(row.next as usize, batch.args.frozen, 1));
        let delta = residual(&batch.state(index, 0, 0), next.as_ref());
        let (loss, derivative) = batch.penalty(delta.value);
        batch.set_losses(index, [weight * loss, 0.0, 0.0, delta.value.abs()]);
        let sides = if next.is_some() && batch.args.frozen == 0 { 2 } else { 1 };
        for (row, derivatives) in [index, row.next as usize].into_iter().zip(delta.derivatives).take(sides) {
            (0..4).for_each(|i| adjoints[row][i] += weight * derivative * derivatives[i]);
        }
    }
    adjoints.into_iter().enumerate().for_each(|(row, adjoint)| batch.set_adjoint(row, adjoint));
}
