//! Where each layer of each network lies in the one flat buffer of parameters.

use crate::env::Shape;
use crate::random::Rng;

/// Weights `[4·inputs][outputs]`, then one row of biases. Sizes and `at` count quads.
#[derive(Clone, Copy)]
pub struct Dense {
    pub at: usize,
    pub inputs: usize,
    pub outputs: usize,
    /// The standard deviation of its initial weights.
    spread: f64,
}

/// The layers of the pair scorer.
#[derive(Clone)]
pub struct PairLayers {
    /// From a subtree to u, v and its share of the forest's summary.
    pub embed: Vec<Dense>,
    pub first: Dense,
    pub second: Dense,
    /// Its first row weighs [f, z, h] into the logit.
    pub last: Dense,
}

/// One network. It gives each state a value, and each legal action a logit if it is a `policy`.
#[derive(Clone)]
pub struct Network {
    pub policy: bool,
    /// From a state to a quad whose first entry is the value, then the logits or the pairs' context.
    pub body: Vec<Dense>,
    pub pairs: Option<PairLayers>,
    /// The quad after its last parameter.
    pub end: usize,
}

/// Quad 0 holds log Z; the networks follow.
pub struct Architecture {
    pub networks: Vec<Network>,
    pub quads: usize,
    layers: Vec<Dense>,
}

impl Architecture {
    /// One network for each entry of `policies`. Widths count floats, and are rounded up to quads.
    pub fn new(shape: &Shape, hidden: &[usize], pair_width: usize, policies: &[bool]) -> Self {
        let mut this = Self { networks: Vec::new(), quads: 1, layers: Vec::new() };
        let (pair, taxa) = (pair_width.div_ceil(4), shape.taxa.div_ceil(4));
        for &policy in policies {
            let (body, pairs) = if shape.taxa == 0 {
                let outputs = 1 + if policy { shape.actions.div_ceil(4) } else { 0 };
                // At most about two inputs for each step are on at once.
                let active = shape.inputs.min(2 * shape.max_steps());
                (this.mlp(shape.inputs.div_ceil(4), active, hidden, outputs, 0.0), None)
            } else {
                let embed = this.mlp(1 + taxa, 8, hidden, 3 * pair, 0.1);
                let body = this.mlp(pair + 1 + taxa, 4 * pair, &[8 * pair], 1 + if policy { pair } else { 0 }, 0.0);
                let first = this.layer(4, pair, (1.0f64 / 13.0).sqrt());
                let second = this.layer(pair, pair, (0.25 / pair as f64).sqrt());
                (body, Some(PairLayers { embed, first, second, last: this.layer(1, 4 + 2 * pair, 0.0) }))
            };
            this.networks.push(Network { policy, body, pairs, end: this.quads });
        }
        this
    }

    /// An architecture with no networks yet, for benchmarks and checks of single layers.
    pub fn empty() -> Self {
        Self { networks: Vec::new(), quads: 1, layers: Vec::new() }
    }

    fn layer(&mut self, inputs: usize, outputs: usize, spread: f64) -> Dense {
        let layer = Dense { at: self.quads, inputs, outputs, spread };
        self.quads += (4 * inputs + 1) * outputs;
        self.layers.push(layer);
        layer
    }

    /// He-initialised layers for an input with about `active` entries on. The output's initial
    /// variance is about `gain`.
    pub fn mlp(
        &mut self,
        mut inputs: usize,
        mut active: usize,
        hidden: &[usize],
        outputs: usize,
        gain: f64,
    ) -> Vec<Dense> {
        let mut layers = Vec::new();
        for width in hidden.iter().map(|width| width.div_ceil(4)) {
            layers.push(self.layer(inputs, width, (2.0 / active as f64).sqrt()));
            (inputs, active) = (width, 4 * width);
        }
        layers.push(self.layer(inputs, outputs, (gain / active as f64).sqrt()));
        layers
    }

    pub fn layers(&self) -> &[Dense] {
        &self.layers
    }

    pub fn initial_parameters(&self, rng: &mut Rng) -> Vec<f32> {
        let mut parameters = vec![0.0; 4 * self.quads];
        for layer in &self.layers {
            parameters[4 * layer.at..][..16 * layer.inputs * layer.outputs]
                .fill_with(|| (layer.spread * rng.normal()) as f32);
        }
        parameters
    }
}
