//! A stack of dense layers with ReLU between them.

use super::layout::Dense;
use super::product::{Matrix, Partials, Products};
use crate::gpu::{Dispatch, Gpu};

#[derive(Clone)]
pub struct Mlp {
    layers: Vec<Dense>,
    rows: usize,
    /// The input, then each layer's output.
    activations: Vec<Matrix>,
}

impl Mlp {
    pub fn new(gpu: &Gpu, layers: &[Dense], rows: usize) -> Self {
        let widths = std::iter::once(layers[0].inputs).chain(layers.iter().map(|layer| layer.outputs));
        Self { layers: layers.to_vec(), rows, activations: widths.map(|quads| Matrix::new(gpu, rows, quads)).collect() }
    }

    pub fn input(&self) -> &Matrix {
        &self.activations[0]
    }

    pub fn output(&self) -> &Matrix {
        &self.activations[self.layers.len()]
    }

    /// A matrix of the same shape, for a gradient.
    pub fn like(&self, gpu: &Gpu, matrix: &Matrix) -> Matrix {
        Matrix::new(gpu, self.rows, matrix.stride)
    }

    pub fn forward(&self, products: Products<'_>) -> Vec<Dispatch> {
        let last = self.layers.len() - 1;
        let layer = |(i, layer)| products.forward(layer, &self.activations[i], &self.activations[i + 1], i < last);
        self.layers.iter().enumerate().map(layer).collect()
    }

    /// Leaves the weights' gradients in `partials`, and the input's in `d_input` if given.
    pub fn backward(
        &self,
        products: Products<'_>,
        d_output: &Matrix,
        partials: &Partials,
        d_input: Option<&Matrix>,
    ) -> Vec<Dispatch> {
        let (mut work, mut dy) = (Vec::new(), d_output.clone());
        for (i, layer) in self.layers.iter().enumerate().rev() {
            let x = &self.activations[i];
            work.push(products.gradient(layer, x, &dy, partials, true));
            if let Some(dx) = if i > 0 { Some(self.like(products.gpu, x)) } else { d_input.cloned() } {
                work.push(products.backward(layer, x, &dy, &dx, i > 0));
                dy = dx;
            }
        }
        work
    }
}
