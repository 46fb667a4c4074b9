//! Device memory, counted in quads of four 32-bit words, and transfers to and from it.

use std::sync::mpsc;
use std::time::Instant;

use bytemuck::Pod;

use super::kernel::{Arguments, Fields};
use super::{Fault, Gpu, fault, lock};
use crate::error::Result;

/// The largest buffer or tensor: 128 MiB, the binding size that every adapter supports.
pub const MAX_QUADS: usize = 1 << 23;

/// Texels in a row of the texture behind a [`Tensor`].
pub(super) const TENSOR_WIDTH: usize = 2048;

/// A NaN that fills scratch memory during checks, so that reading it shows.
const JUNK: u32 = 0x7fc0_dead;

const LOST: &str = "the GPU device was lost: its driver reset it, or it ran out of memory";
const DROPPED: &str = "the GPU's driver dropped work without reporting it, so its results cannot be used. \
    It may be ending long work; lower `replay.batch` and `rollout.width`";

#[derive(Clone)]
pub struct Buffer {
    pub(super) inner: wgpu::Buffer,
    /// The layout of the struct in a uniform buffer.
    pub(super) fields: Fields,
}

/// An array of `vec4f` kept in a texture, which is faster to read than a buffer.
/// One dispatch can read it or write it, but not both.
#[derive(Clone)]
pub struct Tensor {
    texture: wgpu::Texture,
    pub(super) view: wgpu::TextureView,
}

/// Host-visible memory that results are copied into.
pub struct Readback(pub(super) wgpu::Buffer);

impl Buffer {
    pub fn quads(&self) -> usize {
        self.inner.size() as usize / 16
    }
}

impl Tensor {
    fn layout(&self) -> wgpu::TexelCopyBufferLayout {
        wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(16 * TENSOR_WIDTH as u32), rows_per_image: None }
    }

    fn quads(&self) -> usize {
        TENSOR_WIDTH * self.texture.height() as usize
    }

    pub(super) fn copy_to(&self, into: &Readback, encoder: &mut wgpu::CommandEncoder) {
        let destination = wgpu::TexelCopyBufferInfo { buffer: &into.0, layout: self.layout() };
        encoder.copy_texture_to_buffer(self.texture.as_image_copy(), destination, self.texture.size());
    }
}

impl Gpu {
    fn allocate(&self, quads: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        lock(&self.usage).allocations += 1;
        let size = 16 * quads.max(1) as u64;
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    pub fn zeros(&self, quads: usize) -> Buffer {
        assert!(quads <= MAX_QUADS, "sizes are checked before anything is allocated");
        Buffer { inner: self.allocate(quads, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC), fields: &[] }
    }

    /// A buffer that is always written before it is read.
    pub fn scratch(&self, quads: usize) -> Buffer {
        if self.checked.is_none() {
            return self.zeros(quads);
        }
        let buffer = self.zeros(quads + 16);
        self.write(&buffer, 0, &vec![JUNK; 4 * buffer.quads()]);
        buffer
    }

    pub fn uniform<A: Arguments>(&self, value: &A) -> Buffer {
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_SRC;
        let buffer = Buffer { inner: self.allocate(size_of::<A>().div_ceil(16), usage), fields: A::FIELDS };
        self.write(&buffer, 0, std::slice::from_ref(value));
        buffer
    }

    /// A tensor that is always written before it is read.
    pub fn tensor(&self, quads: usize) -> Tensor {
        assert!(quads <= MAX_QUADS, "sizes are checked before anything is allocated");
        lock(&self.usage).allocations += 1;
        let height = quads.div_ceil(TENSOR_WIDTH).max(1) as u32;
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: TENSOR_WIDTH as u32, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Float,
            usage: wgpu::TextureUsages::STORAGE_BINDING
                | wgpu::TextureUsages::TEXTURE_BINDING
                | wgpu::TextureUsages::COPY_SRC
                | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        let tensor = Tensor { view: texture.create_view(&Default::default()), texture };
        if self.checked.is_some() {
            self.write_tensor(&tensor, &[]);
        }
        tensor
    }

    pub fn readback(&self, quads: usize) -> Readback {
        Readback(self.allocate(quads + 1, wgpu::BufferUsages::MAP_READ))
    }

    /// Writes `data` from quad `at` on. It lands before all of the next submit.
    pub fn write<T: Pod>(&self, buffer: &Buffer, at: usize, data: &[T]) {
        let start = Instant::now();
        self.queue.write_buffer(&buffer.inner, 16 * at as u64, bytemuck::cast_slice(data));
        let mut usage = lock(&self.usage);
        usage.uploaded_bytes += size_of_val(data) as u64;
        usage.upload_seconds += start.elapsed().as_secs_f64();
    }

    /// Replaces a tensor's contents; whatever `data` does not cover becomes junk.
    pub fn write_tensor(&self, tensor: &Tensor, data: &[f32]) {
        let mut words = bytemuck::cast_slice::<f32, u32>(data).to_vec();
        words.resize(4 * tensor.quads(), JUNK);
        let texture = &tensor.texture;
        self.queue.write_texture(
            texture.as_image_copy(),
            bytemuck::cast_slice(&words),
            tensor.layout(),
            texture.size(),
        );
    }

    /// Reads a whole buffer through memory allocated for the occasion: for checkpoints and checks.
    pub fn download<T: Pod>(&self, buffer: &Buffer) -> Result<Vec<T>> {
        self.read(buffer, &self.readback(buffer.quads()), buffer.quads())
    }

    pub fn download_tensor<T: Pod>(&self, tensor: &Tensor) -> Result<Vec<T>> {
        self.read_any(&tensor.into(), &self.readback(tensor.quads()), tensor.quads())
    }

    /// Makes an error of the panic with which wgpu meets a lost device.
    pub(super) fn guarded<T>(&self, call: impl FnOnce() -> T) -> Result<T> {
        fault::catching(call).ok_or_else(|| self.break_down(LOST))
    }

    /// Waits for everything submitted so far.
    pub fn wait(&self) -> Result<()> {
        self.health()?;
        let start = Instant::now();
        let outcome = self.guarded(|| {
            assert!(!Fault::Lose.strikes(), "the device is lost on purpose");
            self.device.poll(wgpu::PollType::wait_indefinitely())
        })?;
        lock(&self.usage).wait_seconds += start.elapsed().as_secs_f64();
        self.health()?;
        outcome.map(drop).map_err(|cause| self.failure(cause))
    }

    /// What submit `serial` copied to `from`, if that and all before it were really done.
    pub(super) fn map<T: Pod>(&self, from: &Readback, quads: usize, serial: u32) -> Result<Vec<T>> {
        self.health()?;
        let bytes = 16 * (quads + 1) as u64;
        let (sender, receiver) = mpsc::channel();
        from.0.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| drop(sender.send(outcome)));
        self.wait()?;
        let lost = || self.break_down(LOST);
        receiver.recv().map_err(|_| lost())?.map_err(|_| lost())?;
        let view = from.0.get_mapped_range(..bytes).map_err(|_| lost())?;
        let (data, finished) = (bytemuck::pod_collect_to_vec(&view[..16 * quads]), &view[16 * quads..][..4]);
        if finished != serial.to_ne_bytes() {
            return Err(self.break_down(DROPPED));
        }
        drop(view);
        from.0.unmap();
        let mut usage = lock(&self.usage);
        usage.readbacks += 1;
        usage.read_bytes += bytes;
        Ok(data)
    }
}
