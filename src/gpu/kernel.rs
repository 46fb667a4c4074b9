//! A kernel is a WGSL file and its Rust twin; this compiles each variant once.

use std::sync::Arc;

use super::template::{Access, expand};
use super::{Gpu, Memory, lock};

/// The widest that a grid of workgroups gets before it wraps into a second dimension.
pub(super) const GRID_WIDTH: usize = 32_768;

pub struct Kernel {
    pub name: &'static str,
    pub source: &'static str,
    /// Invocations per workgroup on software adapters; GPUs get 64, unless `LANES` is given. Mesa runs eight at a
    /// time and shares out whole workgroups, so kernels with few, long invocations want 8.
    pub software_lanes: usize,
    /// The same computation in plain Rust, which `selftest` holds the kernel to.
    pub twin: fn(&Memory),
}

/// The [`Kernel`] in `shaders/<name>.wgsl`.
macro_rules! kernel {
    ($name:literal, $software_lanes:expr, $twin:expr) => {
        &$crate::gpu::Kernel {
            name: $name,
            source: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $name, ".wgsl")),
            software_lanes: $software_lanes,
            twin: $twin,
        }
    };
}

/// The name, type and offset of each field of a uniform, to compare with the shader's.
pub type Fields = &'static [(&'static str, &'static str, usize)];

/// A struct that a shader reads as a uniform.
pub trait Arguments: bytemuck::Pod {
    const FIELDS: Fields;
}

/// Declares an [`Arguments`] struct.
macro_rules! arguments {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ident),+ $(,)? }) => {
        $(#[$doc])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
        pub struct $name { $($(#[$field_doc])* pub $field: $kind),+ }

        impl $crate::gpu::Arguments for $name {
            const FIELDS: &[(&str, &str, usize)] =
                &[$((stringify!($field), stringify!($kind), std::mem::offset_of!($name, $field))),+];
        }
    };
}

pub(crate) use {arguments, kernel};

pub(super) struct Pipeline {
    pub kernel: &'static Kernel,
    pub constants: Vec<(&'static str, usize)>,
    pub lanes: usize,
    pub wgsl: String,
    pub bindings: Vec<(String, Access)>,
    pub layout: wgpu::BindGroupLayout,
    pub compiled: wgpu::ComputePipeline,
}

fn binding_type(access: Access) -> wgpu::BindingType {
    let buffer = |ty| wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
    let view_dimension = wgpu::TextureViewDimension::D2;
    let storage =
        |access| wgpu::BindingType::StorageTexture { access, format: wgpu::TextureFormat::Rgba32Float, view_dimension };
    match access {
        Access::Uniform => buffer(wgpu::BufferBindingType::Uniform),
        Access::Read => buffer(wgpu::BufferBindingType::Storage { read_only: true }),
        Access::Write => buffer(wgpu::BufferBindingType::Storage { read_only: false }),
        Access::ReadStorageTexture => storage(wgpu::StorageTextureAccess::ReadOnly),
        Access::WriteTexture => storage(wgpu::StorageTextureAccess::WriteOnly),
        Access::ReadSampledTexture => wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: false },
            view_dimension,
            multisampled: false,
        },
    }
}

impl Gpu {
    /// Invocations per workgroup of this kernel on this device.
    pub fn lanes(&self, kernel: &Kernel) -> usize {
        if self.software { kernel.software_lanes } else { 64 }
    }

    pub(super) fn pipeline(&self, kernel: &'static Kernel, given: &[(&'static str, usize)]) -> Arc<Pipeline> {
        let lanes = given.iter().find(|(name, _)| *name == "LANES").map_or(self.lanes(kernel), |&(_, lanes)| lanes);
        let mut constants = given.to_vec();
        constants.extend([
            ("SOFTWARE", usize::from(self.software)),
            ("HARDWARE", usize::from(!self.software)),
            // On DX12, wgpu puts no barrier between writing a storage texture and reading it as one.
            ("STORAGE_READS", usize::from(self.software && self.info.backend != "Dx12")),
            ("LANES", lanes),
            ("CREW", self.crew()),
            ("GRID_WIDTH", GRID_WIDTH),
        ]);
        let key = format!("{} {constants:?}", kernel.name);
        let mut pipelines = lock(&self.pipelines);
        Arc::clone(pipelines.entry(key).or_insert_with(|| Arc::new(self.compile(kernel, constants, lanes))))
    }

    fn compile(&self, kernel: &'static Kernel, constants: Vec<(&'static str, usize)>, lanes: usize) -> Pipeline {
        let label = Some(kernel.name);
        let expanded = expand(kernel.source, &constants);
        let entries: Vec<_> = (0..)
            .zip(&expanded.bindings)
            .map(|(binding, &(_, access))| wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::COMPUTE,
                ty: binding_type(access),
                count: None,
            })
            .collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });
        let groups = wgpu::PipelineLayoutDescriptor { label, bind_group_layouts: &[Some(&layout)], immediate_size: 0 };
        let source = wgpu::ShaderSource::Wgsl(expanded.wgsl.as_str().into());
        let compiled = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&self.device.create_pipeline_layout(&groups)),
            module: &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: Some("main"),
            // Every kernel writes its workgroup memory before it reads it.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        });
        Pipeline { kernel, constants, lanes, wgsl: expanded.wgsl, bindings: expanded.bindings, layout, compiled }
    }
}
