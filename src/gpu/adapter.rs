//! Finding adapters and opening the best one.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Fault, slurm};
use crate::error::{Result, failure, input};

const NO_ADAPTER: &str = "no GPU or software adapter was found. Install your GPU's Vulkan, Metal or \
    DirectX 12 driver. On Linux without a GPU, install Mesa's software one: \
    `apt-get install mesa-vulkan-drivers` or `dnf install mesa-vulkan-drivers`";

/// What identifies an adapter in results.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AdapterInfo {
    pub name: String,
    pub backend: String,
    pub kind: String,
    pub driver: String,
}

impl AdapterInfo {
    fn of(adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        Self {
            kind: rank_and_kind(info.device_type).1.to_owned(),
            backend: format!("{:?}", info.backend),
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            name: info.name,
        }
    }

    pub fn is_software(&self) -> bool {
        self.kind == "software"
    }

    /// A back end must be named whole, so that `gl` does not match "Google". Mesa's Vulkan driver
    /// calls itself llvmpipe, and everyone else calls it lavapipe.
    fn answers_to(&self, wanted: &str) -> bool {
        let (wanted, name) = (wanted.to_lowercase(), self.name.to_lowercase());
        match wanted.as_str() {
            "gl" | "vulkan" | "metal" | "dx12" => self.backend.to_lowercase() == wanted,
            "lavapipe" => name.contains("llvmpipe") && self.backend == "Vulkan",
            part => name.contains(part),
        }
    }
}

impl fmt::Display for AdapterInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}, {}]", self.name, self.backend, self.kind)
    }
}

fn rank_and_kind(device: wgpu::DeviceType) -> (u8, &'static str) {
    match device {
        wgpu::DeviceType::DiscreteGpu => (0, "discrete GPU"),
        wgpu::DeviceType::IntegratedGpu => (1, "integrated GPU"),
        wgpu::DeviceType::VirtualGpu => (2, "virtual GPU"),
        wgpu::DeviceType::Other => (3, "GPU"),
        wgpu::DeviceType::Cpu => (4, "software"),
    }
}

/// Adapters that can run compute shaders, best first: real before software, and GL last of each.
fn ranked() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor.with_env());
    let mut found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    found.retain(|a| a.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS));
    found.sort_by_key(|a| (rank_and_kind(a.get_info().device_type).0, a.get_info().backend == wgpu::Backend::Gl));
    found
}

/// Every usable adapter, best first.
pub fn adapters() -> Result<Vec<AdapterInfo>> {
    let found: Vec<_> = ranked().iter().map(AdapterInfo::of).collect();
    if found.is_empty() { Err(failure!("{NO_ADAPTER}")) } else { Ok(found) }
}

pub(super) struct Opened {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub info: AdapterInfo,
    pub notes: Vec<String>,
}

/// Why a Linux machine with a GPU may show none, as far as its device files tell.
fn hidden_gpu() -> Option<String> {
    let nodes = std::fs::read_dir("/dev/dri").into_iter().flatten().flatten().map(|entry| entry.path());
    let nodes: Vec<_> = nodes.filter(|path| path.to_string_lossy().contains("renderD")).collect();
    if std::path::Path::new("/dev/nvidiactl").exists() {
        return Some(
            "This machine has an NVIDIA GPU, but no Vulkan driver for it was found. Install the driver's graphics \
             libraries, or in a container set NVIDIA_DRIVER_CAPABILITIES=all."
                .to_owned(),
        );
    }
    let node = nodes.first()?;
    Some(match std::fs::File::options().read(true).write(true).open(node) {
        Err(cause) => format!("{} cannot be opened: {cause}. Add yourself to the group that owns it.", node.display()),
        Ok(_) => format!("{} may be a GPU, but no driver offers it. Install its Vulkan driver.", node.display()),
    })
}

/// The hardware adapters of the best back end, by their ranks, in the order of their bus addresses.
fn cards(all: &[wgpu::Adapter]) -> Vec<usize> {
    let like_best = |info: wgpu::AdapterInfo, best: wgpu::AdapterInfo| {
        info.device_type != wgpu::DeviceType::Cpu
            && (info.device_type, info.backend) == (best.device_type, best.backend)
    };
    let mut cards: Vec<_> = (0..all.len()).filter(|&i| like_best(all[i].get_info(), all[0].get_info())).collect();
    cards.sort_by_key(|&i| all[i].get_info().device_pci_bus_id);
    cards
}

pub(super) fn open(wanted: Option<&str>) -> Result<Opened> {
    let all = ranked();
    if all.is_empty() {
        return Err(failure!("{NO_ADAPTER}{}", hidden_gpu().map_or(String::new(), |why| format!("\n{why}"))));
    }
    let cards = cards(&all);
    let (card, note) = if wanted.is_none() { slurm::card(&slurm::granted(), cards.len()) } else { (None, None) };
    let first = card.map(|card| cards[card]);
    let (mut notes, mut refusals) = (Vec::from_iter(note), String::new());
    for index in first.into_iter().chain((0..all.len()).filter(|&index| Some(index) != first)) {
        let (adapter, info) = (&all[index], AdapterInfo::of(&all[index]));
        // A small number is an index; a large one, such as 4090, is part of a name.
        let matches =
            wanted.is_none_or(|w| w.parse::<u8>().map_or_else(|_| info.answers_to(w), |i| usize::from(i) == index));
        if !matches {
            continue;
        }
        // The portable floor is enforced on every adapter. Limits on drawing do not matter here.
        let required_limits = wgpu::Limits {
            max_storage_buffers_per_shader_stage: 8,
            max_texture_dimension_2d: 4096,
            ..wgpu::Limits::downlevel_defaults()
        };
        // Only `bench` uses timestamps, and it can do without.
        let required_features = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        let mut descriptor = wgpu::DeviceDescriptor { required_limits, required_features, ..Default::default() };
        if Fault::Open.strikes() {
            descriptor.required_limits.max_bind_groups = u32::MAX;
        }
        match pollster::block_on(adapter.request_device(&descriptor)) {
            Ok((device, queue)) => {
                if !refusals.is_empty() {
                    notes.push(format!(
                        "A better adapter would not open, so this run may be far slower. Update its driver, or close \
                         the programs that fill its memory:{refusals}"
                    ));
                } else if info.is_software() && wanted.is_none() {
                    notes.extend(hidden_gpu());
                }
                return Ok(Opened { device, queue, info, notes });
            }
            Err(cause) => refusals += &format!("\n  {info}: {cause}"),
        }
    }
    if refusals.is_empty() {
        let list: String = all.iter().enumerate().map(|(i, a)| format!("\n  {i}: {}", AdapterInfo::of(a))).collect();
        return Err(input!(
            "no adapter matches `{}`. Give an index or part of a name:{list}",
            wanted.unwrap_or_default()
        ));
    }
    Err(failure!("no adapter could be opened. Update the driver, or choose another with --adapter:{refusals}"))
}
