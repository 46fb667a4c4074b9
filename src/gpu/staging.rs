//! Uploads and copies wait for the next submit, and go through a few staging buffers that are reused.
//! wgpu's own `write_buffer` would allocate one for each call.

use std::collections::VecDeque;
use std::time::Instant;

use bytemuck::Pod;

use super::transfer::Ticket;
use super::{Buffer, Gpu, Sizes, lock};
use crate::error::Result;

/// Two groups of environments and an update can be in flight, while a fourth is filled.
const BUFFERS: usize = 4;
const LEAST_BYTES: usize = 1 << 22;

/// Once this much waits, it is submitted by itself.
const MOST_BYTES: usize = 1 << 25;

struct Copy {
    /// `None` for the staging buffer.
    from: Option<wgpu::Buffer>,
    to: wgpu::Buffer,
    offsets: [usize; 2],
    bytes: usize,
}

#[derive(Default)]
pub(super) struct Staging {
    bytes: Vec<u8>,
    copies: Vec<Copy>,
    /// Oldest first, each with the submit that last read it.
    used: VecDeque<(wgpu::Buffer, Ticket)>,
}

impl Staging {
    /// Records the waiting copies. The buffer that it gives must go to [`recall`](Self::recall) after the submit.
    pub fn record(&mut self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) -> Result<Option<wgpu::Buffer>> {
        let staged = (!self.bytes.is_empty()).then(|| self.fill(gpu)).transpose()?;
        for Copy { from, to, offsets, bytes } in self.copies.drain(..) {
            let Some(from) = from.as_ref().or(staged.as_ref()) else { continue };
            encoder.copy_buffer_to_buffer(from, offsets[0] as u64, &to, offsets[1] as u64, bytes as u64);
        }
        self.bytes.clear();
        Ok(staged)
    }

    fn fill(&mut self, gpu: &Gpu) -> Result<wgpu::Buffer> {
        let oldest = if self.used.len() < BUFFERS { None } else { self.used.pop_front() };
        let buffer = match oldest.filter(|(buffer, _)| buffer.size() >= self.bytes.len() as u64) {
            Some((buffer, ticket)) => gpu.redeem(ticket).map(|()| buffer)?,
            None => {
                lock(&gpu.usage).allocations += 1;
                gpu.device.create_buffer(&wgpu::BufferDescriptor {
                    label: None,
                    size: self.bytes.len().next_power_of_two().max(LEAST_BYTES) as u64,
                    usage: wgpu::BufferUsages::MAP_WRITE | wgpu::BufferUsages::COPY_SRC,
                    mapped_at_creation: true,
                })
            }
        };
        buffer.get_mapped_range_mut(..self.bytes.len() as u64).map_err(|_| gpu.lost())?.copy_from_slice(&self.bytes);
        buffer.unmap();
        Ok(buffer)
    }

    pub fn recall(&mut self, buffer: wgpu::Buffer, submit: wgpu::SubmissionIndex) {
        let ticket = Ticket::new(&buffer, wgpu::MapMode::Write, buffer.size(), submit, 0);
        self.used.push_back((buffer, ticket));
    }
}

impl Gpu {
    /// Writes `data` from quad `at` on. It lands before the dispatches of the next submit.
    pub fn write<T: Pod>(&self, buffer: &Buffer, at: usize, data: &[T]) {
        let (start, mut offset) = (Instant::now(), 16 * at);
        for part in bytemuck::cast_slice::<T, u8>(data).chunks(MOST_BYTES) {
            if lock(&self.staging).bytes.len() + part.len() > MOST_BYTES {
                // A failure here stays with the device, and the next submit reports it.
                drop(self.send([], &Sizes::default(), None));
            }
            let staging = &mut *lock(&self.staging);
            let (to, offsets) = (buffer.inner.clone(), [staging.bytes.len(), offset]);
            staging.copies.push(Copy { from: None, to, offsets, bytes: part.len() });
            staging.bytes.extend_from_slice(part);
            offset += part.len();
        }
        let mut usage = lock(&self.usage);
        usage.uploaded_bytes += size_of_val(data) as u64;
        usage.upload_seconds += start.elapsed().as_secs_f64();
    }

    /// Copies quads within the device, in order with the writes.
    pub fn copy(&self, (from, source): (&Buffer, usize), (to, target): (&Buffer, usize), quads: usize) {
        let (from, to) = (Some(from.inner.clone()), to.inner.clone());
        lock(&self.staging).copies.push(Copy { from, to, offsets: [16 * source, 16 * target], bytes: 16 * quads });
    }
}
