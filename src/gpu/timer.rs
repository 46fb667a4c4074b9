//! The device's own time for a pass, from timestamp queries.

use super::{Dispatch, Gpu, Sizes};
use crate::error::Result;

impl Gpu {
    /// The seconds that the device takes for `work`, repeated. `None` if it has no clock that works.
    pub fn time(&self, work: &[Dispatch], sizes: &Sizes, repeats: usize) -> Result<Option<f64>> {
        if !self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return Ok(None);
        }
        let query_set = &self.device.create_query_set(&wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Timestamp,
            count: 2,
        });
        let stamps = self.buffer(1, wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC);
        let writes = wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        };
        self.submit([], sizes)?;
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes: Some(writes) });
        work.iter().cycle().take(repeats * work.len()).for_each(|dispatch| _ = dispatch.record(&mut pass, sizes));
        drop(pass);
        encoder.resolve_query_set(query_set, 0..2, &stamps.inner, 0);
        self.guarded(|| self.queue.submit([encoder.finish()]))?;
        let ticks: Vec<u64> = self.download(&stamps)?;
        let seconds = |ticks: u64| ticks as f64 * f64::from(self.queue.get_timestamp_period()) * 1e-9;
        Ok(ticks[1].checked_sub(ticks[0]).map(seconds).filter(|&seconds| seconds > 0.0))
    }
}
