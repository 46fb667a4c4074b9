//! The pair scorer: one MLP embeds each subtree once, a second turns the forest's summary into a
//! value and a context, and a small fused network scores every pair.
//!
//! Nearly all of a softmax's gradient lies on a few pairs, so the backward pass visits only a
//! weighted sample of them, and costs less than the forward pass.

use super::architecture::PairLayers;
use super::mlp::Mlp;
use super::pair_twins as twin;
use super::plan::NODES;
use super::product::{Matrix, Products};
use super::tower::{Gradients, Tower};
use crate::gpu::{Builder, Dispatch, Grid, Kernel, kernel};

const NODE_INPUTS: &Kernel = kernel!("node_inputs", 64, twin::node_inputs);
const FOREST_INPUTS: &Kernel = kernel!("forest_inputs", 8, twin::forest_inputs);
const PAIR_LOGITS: &Kernel = kernel!("pair_logits", 8, twin::pair_logits);
const PICK_PAIRS: &Kernel = kernel!("pick_pairs", 8, twin::pick_pairs);
const PAIR_GRADIENT: &Kernel = kernel!("pair_gradient", 8, twin::pair_gradient);
const FOREST_GRADIENT: &Kernel = kernel!("forest_gradient", 64, twin::forest_gradient);
const NODE_GRADIENT: &Kernel = kernel!("node_gradient", 8, twin::node_gradient);

/// Logits are this many times the last layer's output, so that they can grow large quickly.
pub const GAIN: usize = 4;

/// The quads in a row of [f, z, h, dz, dh, derivative].
pub fn trace_width(pair: usize) -> usize {
    4 * pair + 5
}

fn pair_kernel<'a>(builder: Builder<'a>, embed: &Mlp) -> Builder<'a> {
    builder.constant("PAIR", embed.output().stride / 3).constant("GAIN", GAIN).bind("nodes", &embed.output().tensor)
}

pub fn forward(tower: &Tower<'_>, embed: &Mlp) -> Vec<Dispatch> {
    let (gpu, span) = (tower.space.gpu, tower.span());
    let (node, forest) = (embed.input(), tower.body.input());
    let mut work = vec![
        tower.kernel(NODE_INPUTS, node.stride).bind("inputs", &node.tensor).over(Grid::per_row(NODES, node.stride)),
    ];
    work.extend(embed.forward(tower.products(NODES)));
    work.push(
        pair_kernel(tower.kernel(FOREST_INPUTS, forest.stride), embed)
            .bind("inputs", &forest.tensor)
            .over(Grid::per_row(span, 1)),
    );
    work.extend(tower.body.forward(tower.products(span)));
    if tower.network.policy {
        // A software adapter loads all the weights for each workgroup, so it gives each more to do.
        let rows = if gpu.software() { 4 } else { 1 };
        let grid = Grid::Tiles { size: span, scale: 1, rows, threads: gpu.lanes(PAIR_LOGITS) };
        work.push(pair_kernel(tower.kernel(PAIR_LOGITS, 0), embed).constant("ROWS", rows).over(grid));
    }
    work
}

pub fn backward(tower: &Tower<'_>, embed: &Mlp, layers: &PairLayers, gradients: &Gradients) -> Vec<Dispatch> {
    let (gpu, span, partials) = (tower.space.gpu, tower.span(), &gradients.partials);
    let (pair, per_row) = (layers.first.outputs, tower.args.picks as usize);
    let picks = gpu.scratch(tower.space.rows * per_row);
    let trace = Matrix::new(gpu, tower.space.rows * per_row, trace_width(pair));
    let kernel = |kernel, width| {
        pair_kernel(tower.gradient_kernel(kernel, width, gradients), embed)
            .bind("picks", &picks)
            .bind("trace", &trace.tensor)
    };

    let mut work = Vec::new();
    if tower.network.policy {
        let rows = if gpu.software() { 16 } else { 1 };
        work.push(kernel(PICK_PAIRS, 0).over(Grid::per_row(span, 1)));
        work.push(kernel(PAIR_GRADIENT, 0).constant("ROWS", rows).over(Grid::Tiles {
            size: span,
            scale: per_row,
            rows,
            threads: 1,
        }));
        let [z, dz, dh, derivative] = [0, 2, 3, 4].map(|vectors| trace.columns_from(4 + vectors * pair));
        let products = Products { per_row, ..tower.products(span) };
        work.push(products.gradient(&layers.first, &trace, &dz, partials, false));
        work.push(products.gradient(&layers.second, &z, &dh, partials, true));
        work.push(products.gradient(&layers.last, &derivative, &trace, partials, false));
    }
    let [d_heads, d_forests] = [tower.body.output(), tower.body.input()].map(|matrix| tower.body.like(gpu, matrix));
    work.push(
        kernel(FOREST_GRADIENT, d_heads.stride)
            .bind("d_heads", &d_heads.tensor)
            .over(Grid::per_row(span, d_heads.stride)),
    );
    work.extend(tower.body.backward(tower.products(span), &d_heads, partials, Some(&d_forests)));
    let d_nodes = embed.like(gpu, embed.output());
    let gather =
        kernel(NODE_GRADIENT, d_forests.stride).bind("d_forests", &d_forests.tensor).bind("d_nodes", &d_nodes.tensor);
    work.push(gather.over(Grid::per_row(NODES, 1)));
    work.extend(embed.backward(tower.products(NODES), &d_nodes, partials, None));
    work
}
