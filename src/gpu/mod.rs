//! The only module that names wgpu: adapters, memory, kernels and their dispatch.

mod adapter;
mod dispatch;
mod fault;
mod kernel;
mod memory;
#[cfg(test)]
pub mod portability;
mod slurm;
mod staging;
mod tally;
mod template;
mod timer;
mod transfer;
mod twin;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub use adapter::{AdapterInfo, adapters};
pub use dispatch::{Builder, Dispatch, Grid, Sizes};
pub use fault::{Fault, panic_is_caught};
pub(crate) use kernel::{Arguments, Kernel, arguments, kernel};
pub use memory::{Buffer, MAX_QUADS, Readback, Tensor};
pub use transfer::Ticket;
pub use twin::{Checked, Memory};

use crate::error::{Result, failure};
use crate::named::named_enum;

/// The most loop turns that one invocation may take. Mesa's software adapters silently end all
/// loops after 65,535.
pub const LOOP_BUDGET: usize = 30_000;

named_enum! {
    /// Which family of kernels to use; `auto` goes by the adapter's type.
    Kernels { Auto = "auto", Register = "register", Workgroup = "workgroup" }
}

/// Counts of the work asked of a device. Unlike timings, they are the same on every adapter.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    pub dispatches: u64,
    pub submits: u64,
    pub readbacks: u64,
    pub uploaded_bytes: u64,
    pub read_bytes: u64,
    /// Buffers, textures and bind groups created, with those that uploads are staged in.
    pub allocations: u64,
    pub upload_seconds: f64,
    pub submit_seconds: f64,
    pub wait_seconds: f64,
}

/// An open device. Clones share it.
#[derive(Clone)]
pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    info: AdapterInfo,
    /// What the user should know of how the adapter was chosen.
    notes: Arc<[String]>,
    software: bool,
    tally: Arc<OnceLock<tally::Tally>>,
    staging: Arc<Mutex<staging::Staging>>,
    fault: Arc<Mutex<Option<String>>>,
    pipelines: Arc<Mutex<HashMap<String, Arc<kernel::Pipeline>>>>,
    usage: Arc<Mutex<Usage>>,
    /// When present, every dispatch is held to its twin and tallied here.
    checked: Option<Arc<Mutex<Checked>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Gpu {
    /// Opens the adapter with this index or part of a name, or else the best one that works.
    pub fn open(wanted: Option<&str>) -> Result<Self> {
        let adapter::Opened { device, queue, info, notes } = adapter::open(wanted)?;
        let fault = Arc::new(Mutex::new(None));
        let on_error = Arc::clone(&fault);
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            lock(&on_error).get_or_insert_with(|| format!("the GPU reported an error: {error}"));
        }));
        let on_loss = Arc::clone(&fault);
        device.set_device_lost_callback(move |reason, message| {
            lock(&on_loss).get_or_insert_with(|| format!("the GPU device was lost ({reason:?}) {message}"));
        });
        let software = info.is_software();
        let (pipelines, usage, tally, staging) = Default::default();
        let notes = notes.into();
        let gpu = Self { device, queue, info, notes, software, tally, staging, fault, pipelines, usage, checked: None };
        gpu.tally();
        Ok(gpu)
    }

    fn tally(&self) -> &tally::Tally {
        self.tally.get_or_init(|| tally::Tally::new(self))
    }

    /// The adapter's name, and then any warnings about how it was chosen.
    pub fn introduction(&self) -> String {
        self.notes.iter().fold(format!("Adapter: {}", self.info), |text, note| format!("{text}\nWarning: {note}"))
    }

    /// The same device with the given family of kernels and usage of its own.
    pub fn with_kernels(&self, kernels: Kernels) -> Self {
        let software = match kernels {
            Kernels::Auto => self.software,
            chosen => chosen == Kernels::Register,
        };
        Self { software, usage: Arc::default(), ..self.clone() }
    }

    pub fn info(&self) -> &AdapterInfo {
        &self.info
    }

    /// Whether the kernels tuned for software adapters are in use.
    pub fn software(&self) -> bool {
        self.software
    }

    /// The invocations that share one row in the kernels that `#include crew`.
    pub fn crew(&self) -> usize {
        if self.software { 1 } else { 64 }
    }

    /// The name and the WGSL of every variant that has been built for real GPUs.
    pub fn hardware_shaders(&self) -> Vec<(&'static str, String)> {
        let all = lock(&self.pipelines);
        let wanted = all.values().filter(|pipeline| pipeline.constants.contains(&("HARDWARE", 1)));
        let shaders: std::collections::BTreeSet<_> =
            wanted.map(|pipeline| (pipeline.kernel.name, pipeline.wgsl.clone())).collect();
        shaders.into_iter().collect()
    }

    /// The counts since the last call.
    pub fn take_usage(&self) -> Usage {
        std::mem::take(&mut lock(&self.usage))
    }

    /// Fails if the device has reported an error or been lost.
    pub fn health(&self) -> Result<()> {
        lock(&self.fault).as_ref().map_or(Ok(()), |fault| Err(self.failure(fault)))
    }

    /// Records a fault after which nothing on the device can be trusted.
    fn break_down(&self, what: &str) -> crate::Error {
        self.failure(lock(&self.fault).get_or_insert_with(|| what.to_owned()))
    }

    fn failure(&self, what: impl std::fmt::Display) -> crate::Error {
        failure!("{what}\nAdapter: {}. `gfn-gpu selftest` checks it, and --adapter picks another", self.info)
    }

    /// The device that the tests of one process share, so that each kernel compiles once. They
    /// take turns until their threads end, because wgpu's GL back end panics if it is kept waiting.
    #[cfg(test)]
    pub fn shared() -> Self {
        static SHARED: OnceLock<Gpu> = OnceLock::new();
        static TURNS: Mutex<()> = Mutex::new(());
        thread_local!(static TURN: MutexGuard<'static, ()> = lock(&TURNS));
        TURN.with(|_| ());
        SHARED.get_or_init(|| Self::open(None).expect("tests need an adapter")).with_kernels(Kernels::Auto)
    }

    #[cfg(test)]
    pub fn lose(&self) {
        self.device.destroy();
    }
}
