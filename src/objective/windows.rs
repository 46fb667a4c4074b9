//! The twin of the driver for objectives on windows of a trajectory.

use super::terms::{Batch, Dual, State};
use crate::gpu::Memory;

/// The residual from m to n is node(n) − node(m) + Σ edge, and a finished object's node is 0.
pub fn drive(memory: &Memory, node: fn(&State) -> Dual, edge: fn(&State) -> Dual) {
    let batch = Batch::of(memory);
    for index in 0..batch.plan.items() {
        let item = batch.plan.item(index);
        let (first, steps) = (item.first as usize, item.rows as usize);
        let states: Vec<_> = (first..first + steps).map(|row| batch.state(row, 0, 0)).collect();
        let nodes: Vec<_> = states.iter().map(node).chain([0.0.into()]).collect();
        let edges: Vec<_> = states.iter().map(edge).collect();
        let potential = |t: usize| nodes[t].value + edges[..t].iter().map(|edge| edge.value).sum::<f32>();
        (0..=steps).for_each(|t| memory.output::<f32>("potentials")[first + index + t] = potential(t));

        let [shortest, longest] = [batch.args.shortest, batch.args.longest].map(|size| steps.min(size as usize));
        let decay = |size: usize| batch.args.lambda.powi((size - shortest) as i32);
        let windows: Vec<_> =
            (shortest..=longest).flat_map(|size| (0..=steps - size).map(move |m| (m, m + size))).collect();
        let total: f32 = windows.iter().map(|(m, n)| decay(n - m)).sum();
        let (mut losses, mut adjoints) = ([0.0f32; 4], vec![Dual::from(0.0); steps + 1]);
        for (m, n) in windows {
            let residual = potential(n) - potential(m);
            let weight = batch.now.share * decay(n - m) / (total * batch.plan.items() as f32);
            let (loss, derivative) = batch.penalty(residual);
            losses = [losses[0] + weight * loss, 0.0, 0.0, losses[3].max(residual.abs())];
            adjoints[n] = adjoints[n] + nodes[n] * (weight * derivative);
            adjoints[m] = adjoints[m] - nodes[m] * (weight * derivative);
            (m..n).for_each(|t| adjoints[t] = adjoints[t] + edges[t] * (weight * derivative));
        }
        (0..steps).for_each(|t| batch.set_adjoint(first + t, adjoints[t].derivatives[0]));
        batch.set_losses(index, losses);
    }
}
