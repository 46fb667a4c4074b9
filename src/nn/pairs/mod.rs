//! The pair scorer: one MLP embeds each subtree once, a second turns the forest's summary into a
//! value and a context, and a small fused network scores every pair.
//!
//! Nearly all of a softmax's gradient lies on a few pairs, so the backward pass visits only a
//! weighted sample of them, and costs less than the forward pass.

mod act;
mod embed;
mod forest_gradient;
mod forest_inputs;
mod gradient;
mod leaf_gradient;
mod logits;
mod node_gradient;
mod node_inputs;
mod pick;
mod scorer;

use self::scorer::{GAIN, trace_width};
use super::layout::{Dense, Layout};
use super::mlp::Mlp;
use super::network::{Network, Passes};
use super::plan::{NODES, node_rows};
use super::product::{Matrix, Products};
use super::tower::{Args, Gradients, Tower};
use crate::env::record::PAIR_FEATURES;
use crate::env::{Encoding, Shape};
use crate::gpu::{Buffer, Builder, Dispatch, Grid};

pub struct PairScorer {
    /// From a subtree to u, v and its share of the forest's summary.
    embed: Vec<Dense>,
    /// From that summary to the value and the pairs' context.
    body: Vec<Dense>,
    first: Dense,
    second: Dense,
    /// Its first row weighs [f, z, h] into the logit.
    last: Dense,
    /// The subtrees of one item.
    nodes: usize,
    hint: Option<usize>,
}

impl PairScorer {
    pub fn new(layout: &mut Layout, name: &str, shape: &Shape, hidden: &[usize], width: usize, policy: bool) -> Self {
        let (pair, leaves, named) = (width.div_ceil(4), shape.leaves().div_ceil(4), |part| format!("{name}.{part}"));
        let context = if policy { pair } else { 0 };
        Self {
            embed: layout.mlp(&named("embed"), (1 + leaves, 8), hidden, 3 * pair, 0.1),
            body: layout.mlp(&named("body"), (pair + 1 + leaves, 4 * pair), &[8 * pair], 1 + context, 0.0),
            first: layout.layer(named("pairs.0"), 4, pair, (1.0 / PAIR_FEATURES as f64).sqrt()),
            second: layout.layer(named("pairs.1"), pair, pair, (0.25 / pair as f64).sqrt()),
            last: layout.layer(named("pairs.2"), 1, 4 + 2 * pair, 0.0),
            nodes: shape.nodes(),
            hint: if let Encoding::Pairs { hint, .. } = shape.encoding { hint } else { None },
        }
    }
}

impl PairScorer {
    /// The tower with the places of these layers, and the MLP that embeds its subtrees.
    fn place<'a>(&self, tower: &Tower<'a>) -> (Tower<'a>, Mlp) {
        let [first_at, second_at, last_at] = [self.first, self.second, self.last].map(|layer| layer.at as u32);
        let rows = node_rows(tower.args.leaves as usize, self.nodes, tower.space.items);
        let embed = Mlp::new(tower.space.gpu, &self.embed, rows);
        (Tower { args: Args { first_at, second_at, last_at, ..tower.args }, ..tower.clone() }, embed)
    }
}

impl Network for PairScorer {
    fn body(&self) -> &[Dense] {
        &self.body
    }

    fn initialise(&self, parameters: &mut [f32], trust: f64) {
        self.hint.iter().for_each(|feature| parameters[4 * self.last.at + feature] = -4.0 * trust as f32 / GAIN as f32);
    }

    fn quads_per_item(&self, rows: usize, picks: usize) -> usize {
        let widest = self.embed.iter().map(|layer| layer.inputs.max(layer.outputs)).max().unwrap_or(0);
        (self.nodes * widest).max(rows * picks * trace_width(self.first.outputs))
    }

    fn longest_sum(&self, rows: usize, items: usize, picks: usize) -> usize {
        (items * self.nodes).max(rows * picks)
    }

    fn fused_step(&self, tower: &Tower<'_>, choices: &Buffer) -> Option<Vec<Dispatch>> {
        (tower.can_fuse(&self.embed) && tower.can_fuse(&self.body)).then(|| {
            let ((tower, embed), crew) = (self.place(tower), tower.space.gpu.crew());
            let act = pair_kernel(tower.fused(act::KERNEL, &self.body), &embed).bind("choices", choices);
            let embed = pair_kernel(tower.fused(embed::KERNEL, &self.embed), &embed);
            vec![embed.over(Grid::per_row(NODES, crew)), act.over(Grid::per_row(tower.span(), crew))]
        })
    }

    fn record(&self, tower: &Tower<'_>, gradients: Option<&Gradients>) -> Passes {
        let (tower, embed) = &self.place(tower);
        let backward = gradients.map(|gradients| backward(tower, embed, self, gradients)).unwrap_or_default();
        Passes { forward: forward(tower, embed), backward }
    }
}

fn pair_kernel<'a>(builder: Builder<'a>, embed: &Mlp) -> Builder<'a> {
    let builder = builder.constant("PAIR", embed.output().stride / 3).constant("GAIN", GAIN);
    builder.constant("PART", 4).constant("TRACE", 0).bind("nodes", &embed.output().tensor)
}

fn forward(tower: &Tower<'_>, embed: &Mlp) -> Vec<Dispatch> {
    let (gpu, span) = (tower.space.gpu, tower.span());
    let (node, forest) = (embed.input(), tower.body.input());
    let mut work = vec![
        tower
            .kernel(node_inputs::KERNEL, node.stride)
            .bind("inputs", &node.tensor)
            .over(Grid::per_row(NODES, node.stride)),
    ];
    work.extend(embed.forward(tower.products(NODES)));
    work.push(
        pair_kernel(tower.kernel(forest_inputs::KERNEL, forest.stride), embed)
            .bind("inputs", &forest.tensor)
            .over(Grid::per_row(span, 1)),
    );
    work.extend(tower.body.forward(tower.products(span)));
    if tower.policy {
        // A software adapter loads all the weights for each workgroup, so it gives each more to do.
        let rows = if gpu.software() { 16 } else { 1 };
        let grid = Grid::Tiles { size: span, scale: 1, rows, threads: gpu.lanes(logits::KERNEL) };
        work.push(pair_kernel(tower.kernel(logits::KERNEL, 0), embed).constant("ROWS", rows).over(grid));
    }
    work
}

fn backward(tower: &Tower<'_>, embed: &Mlp, layers: &PairScorer, gradients: &Gradients) -> Vec<Dispatch> {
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
    if tower.policy {
        let rows = if gpu.software() { 16 } else { 1 };
        work.push(kernel(pick::KERNEL, 0).over(Grid::per_row(span, gpu.crew())));
        work.push(kernel(gradient::KERNEL, 0).constant("ROWS", rows).constant("TRACE", 1).over(Grid::Tiles {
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
        kernel(forest_gradient::KERNEL, d_heads.stride)
            .bind("d_heads", &d_heads.tensor)
            .over(Grid::per_row(span, d_heads.stride)),
    );
    work.extend(tower.body.backward(tower.products(span), &d_heads, partials, Some(&d_forests)));
    let (d_nodes, leaves) = (embed.like(gpu, embed.output()), tower.args.leaves as usize);
    let shares = gpu.scratch(tower.space.items * leaves * d_nodes.stride);
    let to_nodes = |which, width| kernel(which, width).bind("d_nodes", &d_nodes.tensor).bind("shares", &shares);
    let parts = if gpu.software() { 1 } else { pair };
    let gather = to_nodes(node_gradient::KERNEL, d_forests.stride).bind("d_forests", &d_forests.tensor);
    let all = Grid::Fixed(tower.space.items * layers.nodes * parts);
    work.push(gather.constant("PARTS", parts).constant("OWN", pair / parts).over(all));
    work.push(to_nodes(leaf_gradient::KERNEL, d_nodes.stride).over(Grid::Fixed(leaves * d_nodes.stride)));
    work.extend(embed.backward(tower.products(NODES), &d_nodes, partials, None));
    work
}
