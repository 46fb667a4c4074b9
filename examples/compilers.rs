//! What real drivers' compilers make of the kernels, with no GPU. `benches/kernels.sh` runs it.
//!
//!     compilers DIR        registers, spills and waves of each shader in DIR, from the Vulkan driver
//!     compilers DIR hlsl   writes each beside itself as HLSL
//!
//! It fails if a kernel spills vector registers, or leaves room for fewer than four waves on a SIMD.

use std::collections::HashMap;
use std::error::Error;
use std::process::ExitCode;

use ash::{khr, vk};
use naga::back::{hlsl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{AddressSpace, ImageClass, Module, TypeInner};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn bindings(module: &Module) -> Vec<vk::DescriptorSetLayoutBinding<'static>> {
    let binding = |global: &naga::GlobalVariable| {
        let kind = match (global.space, &module.types[global.ty].inner) {
            (AddressSpace::Uniform, _) => vk::DescriptorType::UNIFORM_BUFFER,
            (_, TypeInner::Image { class: ImageClass::Storage { .. }, .. }) => vk::DescriptorType::STORAGE_IMAGE,
            (_, TypeInner::Image { .. }) => vk::DescriptorType::SAMPLED_IMAGE,
            _ => vk::DescriptorType::STORAGE_BUFFER,
        };
        let binding = vk::DescriptorSetLayoutBinding::default().binding(global.binding.as_ref()?.binding);
        Some(binding.descriptor_type(kind).descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE))
    };
    module.global_variables.iter().filter_map(|(_, global)| binding(global)).collect()
}

struct Driver {
    device: ash::Device,
    properties: khr::pipeline_executable_properties::Device,
    /// Keeps the library loaded.
    _entry: ash::Entry,
}

impl Driver {
    fn open() -> Result<Self> {
        // SAFETY: plain Vulkan calls, whose arguments outlive them. Nothing is destroyed before the process ends.
        unsafe {
            let (entry, application) =
                (ash::Entry::load()?, vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2));
            let instance =
                entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            let adapter = *instance.enumerate_physical_devices()?.first().ok_or("there is no Vulkan adapter")?;
            let mut statistics =
                vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default().pipeline_executable_info(true);
            let features = vk::PhysicalDeviceFeatures::default().robust_buffer_access(true);
            let (queues, extensions) = (
                [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])],
                [khr::pipeline_executable_properties::NAME.as_ptr()],
            );
            let wanted =
                vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
            let device = instance.create_device(
                adapter,
                &wanted.enabled_features(&features).push_next(&mut statistics),
                None,
            )?;
            Ok(Self {
                properties: khr::pipeline_executable_properties::Device::new(&instance, &device),
                device,
                _entry: entry,
            })
        }
    }

    fn statistics(&self, module: &Module, info: &ModuleInfo) -> Result<HashMap<String, u64>> {
        let zero_initialize_workgroup_memory = spv::ZeroInitializeWorkgroupMemoryMode::None;
        let bounds_check_policies =
            naga::proc::BoundsCheckPolicies { index: naga::proc::BoundsCheckPolicy::Restrict, ..Default::default() };
        let options = spv::Options { zero_initialize_workgroup_memory, bounds_check_policies, ..Default::default() };
        let (words, bindings, device) = (spv::write_vec(module, info, &options, None)?, bindings(module), &self.device);
        // SAFETY: as above. The statistics that are read are all of the u64 kind.
        unsafe {
            let shader = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None)?;
            let sets = [device.create_descriptor_set_layout(
                &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings),
                None,
            )?];
            let layout =
                device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(shader)
                .name(c"main");
            let wanted =
                vk::ComputePipelineCreateInfo::default().flags(vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR);
            let pipelines =
                device.create_compute_pipelines(vk::PipelineCache::null(), &[wanted.stage(stage).layout(layout)], None);
            let executable =
                vk::PipelineExecutableInfoKHR::default().pipeline(pipelines.map_err(|(_, error)| error)?[0]);
            let all = self.properties.get_pipeline_executable_statistics(&executable)?;
            all.iter().map(|figure| Ok((figure.name_as_c_str()?.to_str()?.to_owned(), figure.value.u64))).collect()
        }
    }
}

fn main() -> Result<ExitCode> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let mut paths: Vec<_> =
        std::fs::read_dir(arguments.first().ok_or("give a directory")?)?.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "wgsl"));
    paths.sort();
    let (driver, mut passes) = (if arguments.len() > 1 { None } else { Some(Driver::open()?) }, !paths.is_empty());
    for path in paths {
        let module = naga::front::wgsl::parse_str(&std::fs::read_to_string(&path)?)?;
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)?;
        let Some(driver) = &driver else {
            let (mut text, options) =
                (String::new(), hlsl::Options { zero_initialize_workgroup_memory: false, ..Default::default() });
            hlsl::Writer::new(&mut text, &options, &Default::default()).write(&module, &info, None)?;
            std::fs::write(path.with_extension("hlsl"), text)?;
            continue;
        };
        let figures = driver.statistics(&module, &info)?;
        let [registers, spilled, waves] = ["VGPRs", "Spilled VGPRs", "Subgroups per SIMD"].map(|name| figures[name]);
        let (verdict, name) =
            (if spilled == 0 && waves >= 4 { "ok    " } else { "MISSED" }, path.file_stem().unwrap_or_default());
        println!("{verdict} {:32} {registers:3} registers, {spilled} spilled, {waves:2} waves", name.to_string_lossy());
        passes &= verdict != "MISSED";
    }
    Ok(if passes { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
