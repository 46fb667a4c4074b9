//! The three matrix products of a dense layer, in either family of kernels.

use super::layout::Dense;
use super::plan::Plan;
use crate::gpu::{Buffer, Dispatch, Gpu, Grid, Kernel, LOOP_BUDGET, MAX_QUADS, Memory, Tensor, arguments, kernel};

const KERNEL: &Kernel = kernel!("nn/product", 8, twin);

/// Blocks of 4 × 4 down and across in one invocation of the register-tiled kernel.
const REGISTER_TILE: (usize, usize) = (2, 4);

arguments! {
    /// Offsets, strides and the layer's sizes count quads.
    Args {
        a_at: u32, a_stride: u32, b_at: u32, b_stride: u32, c_at: u32, c_stride: u32,
        inputs: u32, outputs: u32,
        /// The matrices have `per_row` rows for each row of this span of the plan.
        span: u32, per_row: u32,
        rectify: u32, bias: u32, slices: u32, slice_stride: u32,
    }
}

/// Some columns of a matrix in a tensor.
#[derive(Clone)]
pub struct Matrix {
    pub tensor: Tensor,
    pub at: usize,
    pub stride: usize,
}

impl Matrix {
    pub fn new(gpu: &Gpu, rows: usize, quads: usize) -> Self {
        Self { tensor: gpu.tensor(rows * quads), at: 0, stride: quads }
    }

    pub fn columns_from(&self, at: usize) -> Self {
        Self { at, ..self.clone() }
    }
}

/// Partial gradients: `slices` copies of the parameters, each summed over a share of the rows.
/// That spreads a long sum over many invocations, in a fixed order.
pub struct Partials {
    pub buffer: Buffer,
    pub slices: usize,
    pub quads: usize,
}

impl Partials {
    pub fn new(gpu: &Gpu, quads: usize, rows: usize) -> Self {
        let slices = rows.div_ceil(if gpu.software() { 1024 } else { 256 }).min(64).min(MAX_QUADS / quads);
        assert!(rows / slices / 2 <= LOOP_BUDGET, "batches are chunked to keep sums short");
        Self { buffer: gpu.zeros(slices * quads), slices, quads }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Forward,
    Backward,
    Gradient,
}

/// Records products over the rows of one span.
#[derive(Clone, Copy)]
pub struct Products<'a> {
    pub gpu: &'a Gpu,
    pub plan: &'a Buffer,
    pub weights: &'a Tensor,
    pub span: usize,
    pub per_row: usize,
}

impl Products<'_> {
    fn weights_of(&self, layer: &Dense) -> Matrix {
        Matrix { tensor: self.weights.clone(), at: layer.at, stride: layer.outputs }
    }

    /// y = x·W + bias, rectified or not.
    pub fn forward(&self, layer: &Dense, x: &Matrix, y: &Matrix, rectify: bool) -> Dispatch {
        let args = Args { c_at: y.at as u32, c_stride: y.stride as u32, rectify: rectify.into(), ..Args::default() };
        let (builder, grid) = self.start(Form::Forward, layer, x, &self.weights_of(layer), args);
        builder.bind("c", &y.tensor).over(grid)
    }

    /// dx = dy·Wᵀ; if x was `rectified`, only where it is positive.
    pub fn backward(&self, layer: &Dense, x: &Matrix, dy: &Matrix, dx: &Matrix, rectified: bool) -> Dispatch {
        let args =
            Args { c_at: dx.at as u32, c_stride: dx.stride as u32, rectify: rectified.into(), ..Args::default() };
        let (builder, grid) = self.start(Form::Backward, layer, dy, &self.weights_of(layer), args);
        builder.bind("c", &dx.tensor).bind("gate", &x.tensor).over(grid)
    }

    /// dW = xᵀ·dy, and the gradient of the bias if the layer uses one.
    pub fn gradient(&self, layer: &Dense, x: &Matrix, dy: &Matrix, partials: &Partials, bias: bool) -> Dispatch {
        let (c_at, c_stride) = (layer.at as u32, layer.outputs as u32);
        let (slices, slice_stride) = (partials.slices as u32, partials.quads as u32);
        let args = Args { c_at, c_stride, bias: bias.into(), slices, slice_stride, ..Args::default() };
        let (builder, grid) = self.start(Form::Gradient, layer, x, dy, args);
        builder.bind("partials", &partials.buffer).over(grid)
    }

    fn start(&self, form: Form, layer: &Dense, a: &Matrix, b: &Matrix, args: Args) -> (crate::gpu::Builder<'_>, Grid) {
        assert!(3 * layer.inputs.max(layer.outputs) <= LOOP_BUDGET, "layer widths are limited");
        let args = Args {
            a_at: a.at as u32,
            a_stride: a.stride as u32,
            b_at: b.at as u32,
            b_stride: b.stride as u32,
            inputs: layer.inputs as u32,
            outputs: layer.outputs as u32,
            span: self.span as u32,
            per_row: self.per_row as u32,
            ..args
        };
        // The blocks of one invocation, the blocks of one tile, and a tile's invocations.
        let (own, (high, wide), threads) =
            if self.gpu.software() { (REGISTER_TILE, REGISTER_TILE, 1) } else { ((1, 1), (16, 16), 256) };
        let across = if form == Form::Backward { layer.inputs } else { layer.outputs }.div_ceil(wide) * threads;
        let grid = match form {
            Form::Gradient => Grid::Fixed(across * layer.inputs.div_ceil(high) * args.slices as usize),
            _ => Grid::Tiles { size: self.span, scale: self.per_row, rows: 4 * high, threads: across },
        };
        let builder = self.gpu.dispatch(KERNEL, &args).constant("HIGH", own.0).constant("WIDE", own.1);
        let builder = builder
            .constant("LANES", threads.max(KERNEL.software_lanes))
            .constant("FORWARD", (form == Form::Forward).into())
            .constant("BACKWARD", (form == Form::Backward).into())
            .constant("GRADIENT", (form == Form::Gradient).into());
        (builder.bind("plan", self.plan).bind("a", &a.tensor).bind("b", &b.tensor), grid)
    }
}

fn twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let index = |at: u32, stride: u32, row: usize, column: usize| 4 * (at as usize + row * stride as usize) + column;
    let (a, b) = (memory.input::<f32>("a"), memory.input::<f32>("b"));
    let a = |row, column| a[index(p.a_at, p.a_stride, row, column)];
    let b = |row, column| b[index(p.b_at, p.b_stride, row, column)];
    let c = |row, column| index(p.c_at, p.c_stride, row, column);
    let (inputs, outputs) = (4 * p.inputs as usize, 4 * p.outputs as usize);
    let span = Plan::of(memory).span(p.span as usize);
    let rows = span.start * p.per_row as usize..span.end * p.per_row as usize;

    if memory.constant("GRADIENT") == 1 {
        let mut partials = memory.output::<f32>("partials");
        let each = rows.len().div_ceil(4 * p.slices as usize) * 4;
        for slice in 0..p.slices as usize {
            let mine = rows.clone().skip(slice * each).take(each);
            for i in 0..inputs + p.bias as usize {
                for o in 0..outputs {
                    let sum = mine.clone().map(|r| b(r, o) * if i < inputs { a(r, i) } else { 1.0 }).sum();
                    partials[4 * slice * p.slice_stride as usize + c(i, o)] = sum;
                }
            }
        }
        return;
    }
    let mut result = memory.output::<f32>("c");
    for r in rows {
        if memory.constant("FORWARD") == 1 {
            for o in 0..outputs {
                let sum = b(inputs, o) + (0..inputs).map(|i| a(r, i) * b(i, o)).sum::<f32>();
                result[c(r, o)] = if p.rectify == 1 && sum < 0.0 { 0.0 } else { sum };
            }
        } else {
            let gate = memory.input::<f32>("gate");
            for i in 0..inputs {
                let open = p.rectify == 0 || gate[c(r, i)] > 0.0;
                result[c(r, i)] = if open { (0..outputs).map(|o| a(r, o) * b(i, o)).sum() } else { 0.0 };
            }
        }
    }
}
