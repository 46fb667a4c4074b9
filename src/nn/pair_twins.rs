//! The Rust twins of the pair scorer's kernels.

use super::pairs::{GAIN, trace_width};
use super::plan::{NODES, Plan, Row};
use super::quad::{bit, dot, features, input_is_on, record, row_mut, row_of, unit};
use super::ties;
use super::tower::Args;
use crate::gpu::Memory;

/// The two nodes of a forest's pair.
fn nodes_of(memory: &Memory, p: &Args, row: Row, pair: usize) -> [usize; 2] {
    let word = record(memory, row.record + p.actions_at)[4 * pair + 3] as usize;
    [word >> 8 & 0xfff, word >> 20]
}

/// A node's u, v and pooled vector.
fn embedding(memory: &Memory, node: usize, item: usize) -> &[f32] {
    row_of(memory.input("nodes"), node * Plan::of(memory).items() + item, 3 * memory.constant("PAIR"))
}

/// [f, z, h] for one pair. `found` is the same from the device, where it was stored.
fn activations(memory: &Memory, p: &Args, index: usize, pair: usize, found: &[f32]) -> Vec<f32> {
    let (row, width) = (Plan::of(memory).row(index), 4 * memory.constant("PAIR"));
    let weights = memory.input::<f32>("weights");
    let weight = |at: u32, input: usize, output: usize| weights[4 * at as usize + input * width + output];
    let entry = &record(memory, row.record + p.actions_at)[4 * pair..][..4];
    let mut f: Vec<_> = entry.iter().flat_map(|&word| features(word)).collect();
    f[13..].fill(0.0);
    let [left, right] = nodes_of(memory, p, row, pair).map(|node| embedding(memory, node, row.item as usize));
    let context = &row_of(memory.input("heads"), index, p.heads_width as usize)[4..];
    let first = |j: usize| {
        let rest = [context[j], left[j], right[j], left[width + j] * right[width + j]];
        ties::relu((0..13).map(|k| f[k] * weight(p.first_at, k, j)).chain(rest), found.get(16 + j).copied())
    };
    let z: Vec<_> = (0..width).map(first).collect();
    let second = |j: usize| {
        let terms = (0..width).map(|k| z[k] * weight(p.second_at, k, j)).chain([weight(p.second_at, width, j)]);
        ties::relu(terms, found.get(16 + width + j).copied())
    };
    let h = (0..width).map(second).collect();
    [f, z, h].concat()
}

pub fn node_inputs(memory: &Memory) {
    let (p, plan): (Args, _) = (memory.uniform("args"), Plan::of(memory));
    let mut inputs = memory.output::<f32>("inputs");
    for index in plan.span(NODES) {
        let (node, out) = (index / plan.items(), row_mut(&mut inputs, index, p.width as usize));
        out.fill(0.0);
        match (node as u32).checked_sub(p.taxa) {
            None => out[4 + node] = 1.0,
            Some(merge) => {
                let words = record(memory, plan.item(index % plan.items()).slot + 1 + merge * p.node_quads);
                out[..4].copy_from_slice(&features(words[0]));
                (0..p.taxa as usize).for_each(|taxon| out[4 + taxon] = f32::from(bit(&words[1..], taxon)));
            }
        }
    }
}

pub fn forest_inputs(memory: &Memory) {
    let (p, width): (Args, _) = (memory.uniform("args"), 4 * memory.constant("PAIR"));
    let mut inputs = memory.output::<f32>("inputs");
    for (index, row) in Plan::of(memory).rows(p.span) {
        let out = row_mut(&mut inputs, index, p.width as usize);
        out.fill(0.0);
        for node in (0..2 * p.taxa as usize).filter(|&node| input_is_on(memory, row.record, node)) {
            let pooled = &embedding(memory, node, row.item as usize)[2 * width..];
            out.iter_mut().zip(pooled).for_each(|(sum, x)| *sum += x * p.pool_scale);
        }
        out[width..][..4].copy_from_slice(&features(record(memory, row.record)[2]));
        out[width + 4 + row.depth as usize] = 1.0;
    }
}

pub fn pair_logits(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let last = &memory.input::<f32>("weights")[4 * p.last_at as usize..];
    let mut logits = memory.output::<f32>("logits");
    for (index, row) in Plan::of(memory).rows(p.span) {
        for pair in 0..row.count as usize {
            logits[p.logits_of(index) + pair] = GAIN as f32 * dot(&activations(memory, &p, index, pair, &[]), last);
        }
    }
}

pub fn pick_pairs(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let wanted = p.picks as usize;
    let mut picks = memory.output::<[f32; 4]>("picks");
    for (index, row) in Plan::of(memory).rows(p.span) {
        let derivatives = &memory.input::<f32>("derivatives")[p.logits_of(index)..][..row.count as usize];
        let mut chosen: Vec<_> = derivatives.iter().copied().enumerate().collect();
        if derivatives.len() > wanted {
            chosen = vec![chosen[row.taken as usize]];
            let mut widths: Vec<_> = derivatives.iter().map(|derivative| f64::from(derivative.abs())).collect();
            widths[row.taken as usize] = 0.0;
            let gap = widths.iter().sum::<f64>() / (wanted - 1) as f64;
            for k in 1..if gap > 0.0 { wanted } else { 0 } {
                let found = memory.found::<[f32; 4]>("picks")[index * wanted + k][0] as usize;
                let pair = ties::draw(&widths, (f64::from(unit(row.chance)) + (k - 1) as f64) * gap, found);
                chosen.push((pair, (gap as f32).copysign(derivatives[pair])));
            }
        }
        chosen.resize(wanted, (0, 0.0));
        for (pick, (pair, derivative)) in picks[index * wanted..].iter_mut().zip(chosen) {
            let [left, right] = nodes_of(memory, &p, row, pair);
            *pick = [pair as f32, derivative, left as f32, right as f32];
        }
    }
}

pub fn pair_gradient(memory: &Memory) {
    let (p, pair): (Args, _) = (memory.uniform("args"), memory.constant("PAIR"));
    let (weights, width) = (memory.input::<f32>("weights"), 4 * pair);
    let (last, second) = (&weights[4 * p.last_at as usize + 16..], &weights[4 * p.second_at as usize..]);
    let mut trace = memory.output::<f32>("trace");
    for index in 0..Plan::of(memory).span(p.span as usize).len() * p.picks as usize {
        let pick = memory.input::<[f32; 4]>("picks")[index];
        let found = row_of(memory.found("trace"), index, trace_width(pair));
        let x = activations(memory, &p, index / p.picks as usize, pick[0] as usize, found);
        let derivative = GAIN as f32 * pick[1];
        let gate = |activation: f32, gradient: f32| if activation > 0.0 { gradient } else { 0.0 };
        let dh: Vec<_> = (0..width).map(|j| gate(x[16 + width + j], derivative * last[width + j])).collect();
        let dz =
            (0..width).map(|k| gate(x[16 + k], derivative * last[k] + dot(&dh, row_of(second, k, pair)))).collect();
        row_mut(&mut trace, index, trace_width(pair))
            .copy_from_slice(&[x, dz, dh, vec![derivative, 0.0, 0.0, 0.0]].concat());
    }
}

/// The dz of one picked pair.
fn dz(memory: &Memory, pick: usize) -> &[f32] {
    let pair = memory.constant("PAIR");
    &row_of(memory.input("trace"), pick, trace_width(pair))[16 + 8 * pair..][..4 * pair]
}

pub fn forest_gradient(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let mut d_heads = memory.output::<f32>("d_heads");
    for index in Plan::of(memory).span(p.span as usize) {
        let out = row_mut(&mut d_heads, index, p.width as usize);
        out.fill(0.0);
        out[0] = memory.input::<[f32; 4]>("adjoints")[p.stats_at as usize + index][3] * p.value_scale;
        for pick in index * p.picks as usize..(index + 1) * p.picks as usize {
            out[4..].iter_mut().zip(dz(memory, pick)).for_each(|(sum, x)| *sum += x);
        }
    }
}

pub fn node_gradient(memory: &Memory) {
    let (p, plan, pair): (Args, _, _) = (memory.uniform("args"), Plan::of(memory), memory.constant("PAIR"));
    let mut d_nodes = memory.output::<f32>("d_nodes");
    d_nodes[..12 * pair * plan.span(NODES).len()].fill(0.0);
    for (index, row) in plan.rows(p.span) {
        let at = |node: usize| 12 * pair * (node * plan.items() + row.item as usize);
        let d_pool = &row_of(memory.input("d_forests"), index, p.width as usize)[..4 * pair];
        for node in (0..2 * p.taxa as usize).filter(|&node| input_is_on(memory, row.record, node)) {
            d_nodes[at(node) + 8 * pair..].iter_mut().zip(d_pool).for_each(|(sum, x)| *sum += x * p.pool_scale);
        }
        for pick in index * p.picks as usize..(index + 1) * p.picks as usize {
            let [_, _, left, right] = memory.input::<[f32; 4]>("picks")[pick].map(|x| x as usize);
            for (node, other) in [(left, right), (right, left)] {
                let v = &embedding(memory, other, row.item as usize)[4 * pair..];
                for (j, derivative) in dz(memory, pick).iter().enumerate() {
                    d_nodes[at(node) + j] += derivative;
                    d_nodes[at(node) + 4 * pair + j] += derivative * v[j];
                }
            }
        }
    }
}
