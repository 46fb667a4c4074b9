//! The blocks of rows that each keep a basis of their own.

use super::state::Status;
use crate::gpu::{Memory, arguments};
use crate::nn::layout::Layout;

/// Taller layers are cut into blocks, since the cost of each row grows with its block's height.
pub const MAX_ROWS: usize = 132;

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
pub struct Block {
    pub at: u32,
    pub rows: u32,
    pub outputs: u32,
    /// Where its Q and its Y start. Their rows are padded with zeros to whole quads.
    pub square: u32,
}

impl Block {
    pub fn side(&self) -> u32 {
        self.rows.div_ceil(4)
    }

    /// The floats of one row of the weights, or of anything laid out like them.
    pub fn layer_row(&self, row: usize) -> std::ops::Range<usize> {
        let start = 4 * (self.at as usize + row * self.outputs as usize);
        start..start + 4 * self.outputs as usize
    }

    /// The floats of one row of Q or Y.
    pub fn square_row(&self, row: usize) -> std::ops::Range<usize> {
        let start = 4 * (self.square as usize + row * self.side() as usize);
        start..start + self.rows as usize
    }
}

/// The blocks, and the quads that their square matrices take.
pub fn blocks(layout: &Layout) -> (Vec<Block>, usize) {
    let (mut blocks, mut quads) = (Vec::new(), 0);
    for layer in layout.layers() {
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

/// The blocks, unless training has broken down.
pub fn live_blocks(memory: &Memory) -> &[Block] {
    if memory.input::<Status>("status")[0].broken == 0.0 { memory.input("blocks") } else { &[] }
}
