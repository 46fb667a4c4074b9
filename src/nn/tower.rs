//! A tower is one network set up to run on one workspace, with one copy of the weights.

use super::architecture::{Architecture, Network};
use super::mlp::Mlp;
use super::product::{Partials, Products};
use super::{flat, pairs, plan};
use crate::env::Shape;
use crate::gpu::{Buffer, Builder, Dispatch, Gpu, Kernel, Tensor, arguments};

arguments! {
    /// Sizes and addresses count quads.
    Args {
        /// The span of the plan to work on.
        span: u32,
        /// The width of what this kernel writes, and of the body's output.
        width: u32, heads_width: u32,
        /// Where a record's entries start.
        actions_at: u32,
        /// Where this tower's logits start, and how far apart its rows' are.
        logits_at: u32, logits_stride: u32,
        /// Where this tower's stats and adjoints start.
        stats_at: u32,
        value_scale: f32,
        /// The weight that a negative hint has before any training.
        trust: f32,
        taxa: u32, node_quads: u32,
        /// The pairs of each forest that the backward pass visits.
        picks: u32,
        /// Where the pair scorer's layers are.
        first_at: u32, second_at: u32, last_at: u32,
        pool_scale: f32,
    }
}

impl Args {
    /// The index of a row's first logit, in floats.
    pub fn logits_of(&self, row: usize) -> usize {
        4 * (self.logits_at as usize + row * self.logits_stride as usize)
    }
}

/// The settings that change what a network computes from its weights.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub value_scale: f64,
    pub trust: f64,
    pub picks: usize,
}

/// The memory that the towers of one pass share.
pub struct Workspace<'a> {
    pub gpu: &'a Gpu,
    pub shape: &'a Shape,
    pub tuning: Tuning,
    pub plan: Buffer,
    pub records: Buffer,
    /// The most rows and items in a plan.
    pub rows: usize,
    pub items: usize,
    /// Tower after tower.
    pub logits: Buffer,
}

/// What the backward passes of one update share, each tower after the other.
pub struct Gradients {
    /// Each state's outputs, and the loss's derivatives by them.
    pub stats: Buffer,
    pub adjoints: Buffer,
    /// The loss's derivative by each logit.
    pub derivatives: Buffer,
    pub partials: Partials,
}

pub fn logits_stride(shape: &Shape) -> usize {
    shape.max_choices().div_ceil(4)
}

/// The quads that one item of `rows` states takes in the largest allocation of a pass.
pub fn quads_per_item(architecture: &Architecture, shape: &Shape, rows: usize, towers: usize, picks: usize) -> usize {
    let widest =
        |layers: &[super::architecture::Dense]| layers.iter().map(|l| l.inputs.max(l.outputs)).max().unwrap_or(0);
    let network = &architecture.networks[0];
    let per_row = widest(&network.body).max(towers * logits_stride(shape)).max(plan::quads(1));
    let pairs = network
        .pairs
        .as_ref()
        .map(|p| (shape.nodes() * widest(&p.embed)).max(rows * picks * pairs::trace_width(p.first.outputs)));
    (rows * per_row).max(pairs.unwrap_or(0))
}

pub struct Tower<'a> {
    pub(super) space: &'a Workspace<'a>,
    pub(super) network: &'a Network,
    pub(super) weights: &'a Tensor,
    pub(super) body: Mlp,
    pub(super) embed: Option<Mlp>,
    pub(super) args: Args,
}

impl<'a> Tower<'a> {
    /// The `index`th tower of a workspace, which works on the rows of `span`.
    pub fn new(space: &'a Workspace<'a>, network: &'a Network, weights: &'a Tensor, index: usize, span: usize) -> Self {
        let (shape, pairs) = (space.shape, network.pairs.as_ref());
        let body = Mlp::new(space.gpu, &network.body, space.rows);
        let [first_at, second_at, last_at] =
            pairs.map_or([0; 3], |p| [p.first, p.second, p.last].map(|layer| layer.at as u32));
        let args = Args {
            span: span as u32,
            width: 0,
            heads_width: body.output().stride as u32,
            actions_at: shape.actions_at() as u32,
            logits_at: (index * space.rows * logits_stride(shape)) as u32,
            logits_stride: logits_stride(shape) as u32,
            stats_at: (index * space.rows) as u32,
            value_scale: space.tuning.value_scale as f32,
            trust: space.tuning.trust as f32,
            taxa: shape.taxa as u32,
            node_quads: shape.node_quads() as u32,
            picks: if network.policy { space.tuning.picks as u32 } else { 0 },
            first_at,
            second_at,
            last_at,
            pool_scale: 1.0 / (shape.taxa.max(1) as f32).sqrt(),
        };
        let embed = pairs.map(|p| Mlp::new(space.gpu, &p.embed, space.items * shape.nodes()));
        Self { space, network, weights, body, embed, args }
    }

    pub(super) fn span(&self) -> usize {
        self.args.span as usize
    }

    pub(super) fn products(&self, span: usize) -> Products<'_> {
        Products { gpu: self.space.gpu, plan: &self.space.plan, weights: self.weights, span, per_row: 1 }
    }

    /// A dispatch of one of this tower's kernels, with the memory that they have in common.
    pub(super) fn kernel(&self, kernel: &'static Kernel, width: usize) -> Builder<'_> {
        let builder = self.space.gpu.dispatch(kernel, &Args { width: width as u32, ..self.args });
        let builder = builder
            .bind("plan", &self.space.plan)
            .bind("records", &self.space.records)
            .bind("logits", &self.space.logits);
        builder.bind("weights", self.weights).bind("heads", &self.body.output().tensor)
    }

    pub(super) fn gradient_kernel(&self, kernel: &'static Kernel, width: usize, gradients: &Gradients) -> Builder<'_> {
        self.kernel(kernel, width)
            .bind("stats", &gradients.stats)
            .bind("adjoints", &gradients.adjoints)
            .bind("derivatives", &gradients.derivatives)
    }

    /// From records to values and logits.
    pub fn forward(&self) -> Vec<Dispatch> {
        self.embed.as_ref().map_or_else(|| flat::forward(self), |embed| pairs::forward(self, embed))
    }

    /// From the logits' derivatives and the values' adjoints to partial gradients.
    pub fn backward(&self, gradients: &Gradients) -> Vec<Dispatch> {
        match self.embed.as_ref().zip(self.network.pairs.as_ref()) {
            Some((embed, layers)) => pairs::backward(self, embed, layers, gradients),
            None => flat::backward(self, gradients),
        }
    }
}
