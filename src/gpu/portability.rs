//! For tests: what can be shown of a shader without the hardware to run it on.

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{ScalarKind, TypeInner};

use super::kernel::Fields;

/// Validates WGSL with no optional capability, translates it for each back end, and compares the
/// layout of each uniform with Rust's.
pub fn check(wgsl: &str, uniforms: &[(String, Fields)]) {
    let module = naga::front::wgsl::parse_str(wgsl).unwrap_or_else(|error| panic!("{}", error.emit_to_string(wgsl)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();

    assert!(spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap().len() > 5);
    let options = msl::Options { lang_version: (2, 0), ..Default::default() };
    let (metal, translated) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
    assert!(metal.contains("kernel void") && translated.entry_point_names.iter().all(Result::is_ok));
    let (mut direct_x, options, pipeline) = (String::new(), hlsl::Options::default(), Default::default());
    let translated = hlsl::Writer::new(&mut direct_x, &options, &pipeline).write(&module, &info, None).unwrap();
    assert!(direct_x.contains("[numthreads(") && translated.entry_point_names.iter().all(Result::is_ok));

    assert_eq!(uniforms.len(), wgsl.matches("var<uniform>").count());
    for (name, fields) in uniforms {
        let (_, global) =
            module.global_variables.iter().find(|(_, global)| global.name.as_ref() == Some(name)).unwrap();
        let TypeInner::Struct { members, .. } = &module.types[global.ty].inner else {
            panic!("{name} is not a struct")
        };
        let kind = |ty| match module.types[ty].inner {
            TypeInner::Scalar(scalar) if scalar.kind == ScalarKind::Float => "f32",
            TypeInner::Scalar(scalar) if scalar.kind == ScalarKind::Uint => "u32",
            _ => "other",
        };
        let layout: Vec<_> = members
            .iter()
            .map(|member| (member.name.as_deref().unwrap(), kind(member.ty), member.offset as usize))
            .collect();
        assert_eq!(layout, *fields);
    }
}
