//! The records that the actor has uploaded, in a ring on the device. The replay buffer takes them
//! from there, so that each is uploaded once.

use crate::gpu::{Buffer, Gpu};

pub struct Journal {
    pub buffer: Buffer,
    quads: usize,
    /// The quads that have gone in or been passed over, ever.
    written: u64,
}

impl Journal {
    pub fn new(gpu: &Gpu, quads: usize) -> Self {
        Self { buffer: gpu.scratch(quads), quads, written: 0 }
    }

    /// Writes the words in one piece, and gives a mark for their first quad. Later quads' marks follow it.
    pub fn append(&mut self, gpu: &Gpu, words: &[u32]) -> u64 {
        if self.address(self.written) as usize + words.len() / 4 > self.quads {
            self.written = self.written.next_multiple_of(self.quads as u64);
        }
        let mark = self.written;
        gpu.write(&self.buffer, self.address(mark) as usize, words);
        self.written += words.len() as u64 / 4;
        mark
    }

    pub fn address(&self, mark: u64) -> u32 {
        (mark % self.quads as u64) as u32
    }

    /// Whether what was written there has not been written over.
    pub fn holds(&self, mark: u64) -> bool {
        self.written <= mark + self.quads as u64
    }
}
