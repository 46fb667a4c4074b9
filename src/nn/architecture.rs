//! The networks that an objective trains, of the type that the environment's encoding asks for.

use super::flat::Flat;
use super::layout::Layout;
use super::network::Network;
use super::pairs::PairScorer;
use super::plan;
use super::tower::logits_stride;
use crate::env::{Encoding, Shape};
use crate::random::{Rng, Stream};

pub struct Member {
    pub network: Box<dyn Network>,
    /// Whether it gives logits.
    pub policy: bool,
    /// The quad after its last parameter.
    pub end: usize,
}

pub struct Architecture {
    pub members: Vec<Member>,
    pub layout: Layout,
}

impl Architecture {
    /// One network for each entry of `policies`. Widths count floats, and are rounded up to quads.
    pub fn new(shape: &Shape, hidden: &[usize], pair_width: usize, policies: &[bool]) -> Self {
        let (mut members, mut layout) = (Vec::new(), Layout::default());
        for (index, &policy) in policies.iter().enumerate() {
            let name = match (index, policy) {
                (0, _) => "policy".to_owned(),
                (_, true) => format!("critic{index}"),
                (_, false) => "flow".to_owned(),
            };
            let network: Box<dyn Network> = match shape.encoding {
                Encoding::Flat => Box::new(Flat::new(&mut layout, &name, shape, hidden, policy)),
                Encoding::Pairs { .. } => {
                    Box::new(PairScorer::new(&mut layout, &name, shape, hidden, pair_width, policy))
                }
            };
            members.push(Member { network, policy, end: layout.quads });
        }
        Self { members, layout }
    }

    pub fn initial_parameters(&self, seed: u64, trust: f64) -> Vec<f32> {
        let mut parameters = self.layout.random_parameters(&mut Rng::new(seed, Stream::Weights, 0));
        self.members.iter().for_each(|member| member.network.initialise(&mut parameters, trust));
        parameters
    }

    /// The quads that one item of `rows` states takes in the largest allocation of a pass.
    pub fn quads_per_item(&self, shape: &Shape, rows: usize, towers: usize, picks: usize) -> usize {
        let network = &self.members[0].network;
        let widest = network.body().iter().map(|layer| layer.inputs.max(layer.outputs)).max().unwrap_or(0);
        (rows * widest.max(towers * logits_stride(shape)).max(plan::quads(1))).max(network.quads_per_item(rows, picks))
    }
}
