//! Adam in a basis that decorrelates each layer's inputs: a one-sided form of SOAP (Vyas et al.).
//!
//! A layer's inputs are strongly correlated, and Adam, which scales one weight at a time, crawls
//! along the directions in which they differ. So each block of rows keeps an orthogonal matrix Q
//! whose rows follow the eigenvectors of E[G·Gᵀ], G being its gradient. Adam sees Q·G, and its
//! step is turned back by Qᵀ. Y = E[Q·G·Gᵀ] is a running mean, and a few rounds of Jacobi rotations
//! after each update keep Y·Qᵀ nearly diagonal. They need no barrier and no readback.

use super::adam::{Parameters, Status};
use super::architecture::Architecture;
use super::quad::dot;
use super::step::Step;
use crate::gpu::{Buffer, Builder, Dispatch, Gpu, Grid, Kernel, Memory, Tensor, arguments, kernel};

const ROTATE: &Kernel = kernel!("rotate", 8, rotate_twin);
const JACOBI: &Kernel = kernel!("jacobi", 8, jacobi_twin);

/// Taller layers are cut into blocks, since the cost of each row grows with its block's height.
const MAX_ROWS: usize = 132;

arguments! {
    Args {
        threads: u32,
        /// Which of an update's rounds of rotations this is.
        round: u32,
        /// The decay of Y.
        decay: f32,
    }
}

/// Some rows of one layer, its bias counting as the last. All but `rows` count quads.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Block {
    at: u32,
    rows: u32,
    outputs: u32,
    /// Where its Q and its Y start. Their rows are padded with zeros to whole quads.
    square: u32,
}

impl Block {
    fn side(&self) -> u32 {
        self.rows.div_ceil(4)
    }

    /// The floats of one row of the weights, or of anything laid out like them.
    fn layer_row(&self, row: usize) -> std::ops::Range<usize> {
        let start = 4 * (self.at as usize + row * self.outputs as usize);
        start..start + 4 * self.outputs as usize
    }

    /// The floats of one row of Q or Y.
    fn square_row(&self, row: usize) -> std::ops::Range<usize> {
        let start = 4 * (self.square as usize + row * self.side() as usize);
        start..start + self.rows as usize
    }
}

/// The blocks, and the quads that their square matrices take.
fn blocks(architecture: &Architecture) -> (Vec<Block>, usize) {
    let (mut blocks, mut quads) = (Vec::new(), 0);
    for layer in architecture.layers() {
        let total = 4 * layer.inputs + 1;
        let height = total.div_ceil(total.div_ceil(MAX_ROWS));
        for first in (0..total).step_by(height) {
            let (at, rows) = (layer.at + first * layer.outputs, height.min(total - first));
            blocks.push(Block {
                at: at as u32,
                rows: rows as u32,
                outputs: layer.outputs as u32,
                square: quads as u32,
            });
            quads += rows * rows.div_ceil(4);
        }
    }
    (blocks, quads)
}

/// The quads of all the blocks' Q.
pub fn quads(architecture: &Architecture) -> usize {
    blocks(architecture).1
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Into,
    Track,
    Back,
}

pub struct Rotation {
    blocks: Vec<Block>,
    rounds: usize,
    /// Q and Y, and the copy of Q that products read.
    pub state: [Buffer; 2],
    basis: Tensor,
    /// The gradient in the basis, and Adam's step there.
    pub(super) rotated: Tensor,
    pub(super) steps: Tensor,
}

impl Rotation {
    /// Starts from Q = I, where it is plain Adam.
    pub fn new(gpu: &Gpu, architecture: &Architecture, rounds: usize) -> Self {
        let (blocks, quads) = blocks(architecture);
        let mut identity = vec![0.0; 4 * quads];
        for block in &blocks {
            (0..block.rows as usize).for_each(|row| identity[block.square_row(row)][row] = 1.0);
        }
        let (state, basis) = ([gpu.zeros(quads), gpu.zeros(quads)], gpu.tensor(quads));
        let (rotated, steps) = (gpu.tensor(architecture.quads), gpu.tensor(architecture.quads));
        let this = Self { blocks, rounds, state, basis, rotated, steps };
        this.set(gpu, &[identity, vec![0.0; 4 * quads]]);
        this
    }

    pub fn set(&self, gpu: &Gpu, state: &[Vec<f32>; 2]) {
        self.state.iter().zip(state).for_each(|(buffer, values)| gpu.write(buffer, 0, values));
        gpu.write_tensor(&self.basis, &state[0]);
    }

    /// Each invocation's (block, first square down, first square across, length of its sums).
    fn tiles(&self, form: Form, (high, wide): (usize, usize)) -> Vec<[u32; 4]> {
        let mut tiles = Vec::new();
        for (index, block) in (0..).zip(&self.blocks) {
            let (side, outputs) = (block.side(), block.outputs);
            let (across, length) = if form == Form::Track { (side, outputs) } else { (outputs, side) };
            for m in (0..side).step_by(high) {
                tiles.extend((0..across).step_by(wide).map(|n| [index, m, n, length]));
            }
        }
        tiles
    }

    /// A whole step around `adam`, which must read `rotated` and write `steps`.
    pub(super) fn around(&self, gpu: &Gpu, adam: Dispatch, on: &Operands<'_>) -> Vec<Dispatch> {
        let upload = |words: &[[u32; 4]]| {
            let buffer = gpu.zeros(words.len());
            gpu.write(&buffer, 0, words);
            buffer
        };
        let blocks = upload(bytemuck::cast_slice(&self.blocks));
        let start = |kernel, threads: usize, round: usize| -> Builder<'_> {
            let args = Args { threads: threads as u32, round: round as u32, decay: on.decay };
            let builder = gpu.dispatch(kernel, &args).bind("now", on.step).bind("status", on.status);
            builder.bind("blocks", &blocks).bind("basis", &self.basis).bind("spread", &self.state[1])
        };
        let product = |form| {
            let (high, wide) = if gpu.software() { (2, 2) } else { (1, 1) };
            let tiles = self.tiles(form, (high, wide));
            start(ROTATE, tiles.len(), 0)
                .constant("HIGH", high)
                .constant("WIDE", wide)
                .constant("INTO", (form == Form::Into).into())
                .constant("TRACK", (form == Form::Track).into())
                .constant("BACK", (form == Form::Back).into())
                .bind("tiles", &upload(&tiles))
                .bind("gradient", on.gradient)
                .bind("rotated", &self.rotated)
                .bind("steps", &self.steps)
                .bind("parameters", &on.trained.values)
                .bind("weights", &on.trained.weights)
                .over(Grid::Fixed(tiles.len()))
        };
        let pairs = (MAX_ROWS / 2).next_multiple_of(8);
        let threads = self.blocks.len() * pairs;
        let round = |round| {
            let builder = start(JACOBI, threads, round).constant("PAIRS", pairs).bind("axes", &self.state[0]);
            builder.bind("first", &on.moments[0]).bind("second", &on.moments[1]).over(Grid::Fixed(threads))
        };
        let products = [product(Form::Into), adam, product(Form::Back), product(Form::Track)];
        products.into_iter().chain((0..self.rounds).map(round)).collect()
    }
}

/// The parts of Adam that the rotation works on.
pub(super) struct Operands<'a> {
    pub trained: &'a Parameters,
    pub gradient: &'a Buffer,
    pub moments: &'a [Buffer; 2],
    pub step: &'a Buffer,
    pub status: &'a Buffer,
    pub decay: f32,
}

/// The blocks, unless training has broken down.
fn live_blocks(memory: &Memory) -> &[Block] {
    if memory.input::<Status>("status")[0].broken == 0.0 { memory.input("blocks") } else { &[] }
}

fn rotate_twin(memory: &Memory) {
    let (p, factor) = (memory.uniform::<Args>("args"), memory.input::<Status>("status")[0].clip_factor);
    let input = |name| memory.input::<f32>(name);
    for block in live_blocks(memory) {
        let rows = block.rows as usize;
        // Σₖ share(k) · row k of `matrix`.
        let mixture = |matrix: &[f32], share: &dyn Fn(usize) -> f32| {
            let mut sum = vec![0.0; 4 * block.outputs as usize];
            for k in 0..rows {
                let share = share(k);
                sum.iter_mut().zip(&matrix[block.layer_row(k)]).for_each(|(sum, x)| *sum += share * x);
            }
            sum
        };
        for i in 0..rows {
            if memory.constant("INTO") == 1 {
                let sum = mixture(input("gradient"), &|k| input("basis")[block.square_row(i)][k]);
                memory.output::<f32>("rotated")[block.layer_row(i)].copy_from_slice(&sum);
            } else if memory.constant("BACK") == 1 {
                let sum = mixture(input("steps"), &|k| input("basis")[block.square_row(k)][i]);
                let row = &mut memory.output::<f32>("parameters")[block.layer_row(i)];
                row.iter_mut().zip(sum).for_each(|(weight, step)| *weight -= step);
                memory.output::<f32>("weights")[block.layer_row(i)].copy_from_slice(row);
            } else {
                let (rotated, gradient) = (&input("rotated")[block.layer_row(i)], input("gradient"));
                for (k, y) in memory.output::<f32>("spread")[block.square_row(i)].iter_mut().enumerate() {
                    *y = p.decay * *y + (1.0 - p.decay) * factor * factor * dot(rotated, &gradient[block.layer_row(k)]);
                }
            }
        }
    }
}

fn jacobi_twin(memory: &Memory) {
    let round = (memory.uniform::<Step>("now").round + memory.uniform::<Args>("args").round) as usize;
    let [mut axes, mut spread, mut first, mut second, mut basis] =
        ["axes", "spread", "first", "second", "basis"].map(|name| memory.output::<f32>(name));
    for block in live_blocks(memory) {
        let rows = block.rows as usize;
        for (i, j) in (0..rows).map(|i| (i, (round + rows - i) % rows)).filter(|(i, j)| i < j) {
            let (square, layer) = ([i, j].map(|row| block.square_row(row)), [i, j].map(|row| block.layer_row(row)));
            let c = |a: usize, b: usize| dot(&spread[square[a].clone()], &axes[square[b].clone()]);
            let size: f32 = square.iter().map(|row| dot(&spread[row.clone()], &spread[row.clone()])).sum();
            let (gap, across) = (c(0, 0) - c(1, 1), c(0, 1) + c(1, 0));
            let slack = 0.02 * (c(0, 0) + c(1, 1)).abs() + 0.002 * size.sqrt() + 1e-30;
            let tangent = across * (gap / slack).clamp(-1.0, 1.0) / (gap.abs() + gap.hypot(across) + slack);
            let (sin, cos) = tangent.atan().sin_cos();
            let (turn, mix) = ([cos, sin, -sin], [cos * cos, sin * sin, sin * sin]);
            for (matrix, [upper, lower], [same, up, down]) in [
                (&mut axes, &square, turn),
                (&mut spread, &square, turn),
                (&mut first, &layer, turn),
                (&mut second, &layer, mix),
            ] {
                for (a, b) in upper.clone().zip(lower.clone()) {
                    (matrix[a], matrix[b]) = (same * matrix[a] + up * matrix[b], same * matrix[b] + down * matrix[a]);
                }
            }
            square.into_iter().for_each(|row| basis[row.clone()].copy_from_slice(&axes[row]));
        }
    }
}
