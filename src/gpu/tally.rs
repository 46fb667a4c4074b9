//! The proof that work was done. Some drivers end a long submit and still report success, so the
//! device counts the submits that it finishes, and each readback carries that count.

use std::sync::atomic::{AtomicU32, Ordering};

use super::{Buffer, Dispatch, Gpu, Grid, Kernel, Memory, kernel};

const TALLY: &Kernel = kernel!("gpu/tally", 8, twin);

pub(super) struct Tally {
    pub count: Buffer,
    pub dispatch: Dispatch,
    sent: AtomicU32,
}

impl Tally {
    pub fn new(gpu: &Gpu) -> Self {
        let count = gpu.zeros(1);
        let dispatch = gpu.without_arguments(TALLY).bind("tally", &count).over(Grid::Fixed(1));
        Self { count, dispatch, sent: AtomicU32::new(0) }
    }

    /// What the device's count must be after one more submit.
    pub fn send(&self) -> u32 {
        self.sent.fetch_add(1, Ordering::Relaxed).wrapping_add(1)
    }
}

fn twin(memory: &Memory) {
    memory.output::<u32>("tally")[0] += 1;
}
