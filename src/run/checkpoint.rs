//! checkpoint.safetensors.
//!
//! Its metadata holds `format_version`, a JSON `header`, and a CRC-32 `checksum` of that header and
//! of every tensor in the order written. Tensors are flat: `f32` parameters and moments, and `u32`
//! lists of paths, each path after its length.

use std::collections::HashMap;
use std::path::Path;

use safetensors::SafeTensors;
use safetensors::tensor::{Dtype, TensorView};
use serde::{Deserialize, Serialize};

use super::history::Metrics;
use crate::error::{Result, failure, input, require};
use crate::gpu::Gpu;
use crate::problem::Loaded;
use crate::scene::Scene;
use crate::train::{Progress, Snapshot};

/// Covers the file's layout, and also what the weights mean: the networks and their inputs.
const FORMAT_VERSION: u64 = 2;

/// The settings that version 1 lacks, with the values that do as it did.
const SINCE_VERSION_1: [(&str, &str); 2] = [("phylo.lookahead", "false"), ("optimiser.rotations", "0")];

const FLOATS: [&str; 4] = ["parameters", "adam.first", "adam.second", "target"];
const PATHS: [&str; 4] = ["replay", "rollout.ready", "rollout.active", "rollout.chains"];
/// Version 1 lacks these, and they are empty for plain Adam.
const ROTATION: [&str; 2] = ["adam.basis", "adam.spread"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub settings: Vec<(String, String)>,
    pub data_checksum: String,
    pub adapter: String,
    pub train_seconds: f64,
    pub rows: Vec<Metrics>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(flatten)]
    header: Header,
    progress: Progress,
}

#[derive(Debug, PartialEq)]
pub struct Checkpoint {
    pub header: Header,
    pub snapshot: Snapshot,
}

fn checksum<'a>(header: &str, tensors: impl IntoIterator<Item = &'a [u8]>) -> String {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(header.as_bytes());
    for tensor in tensors {
        hasher.update(&(tensor.len() as u64).to_le_bytes());
        hasher.update(tensor);
    }
    format!("{:08x}", hasher.finalize())
}

fn float_tensor<'a>((name, values): (&'a str, &'a Vec<f32>)) -> (&'a str, Dtype, &'a [u8]) {
    (name, Dtype::F32, bytemuck::cast_slice(values))
}

fn pack(paths: &[Vec<usize>]) -> Vec<u32> {
    paths
        .iter()
        .flat_map(|path| std::iter::once(path.len()).chain(path.iter().copied()))
        .map(|word| word as u32)
        .collect()
}

fn unpack(mut words: &[u32]) -> Option<Vec<Vec<usize>>> {
    let mut paths = Vec::new();
    while let Some((&length, rest)) = words.split_first() {
        let (path, rest) = rest.split_at_checked(length as usize)?;
        paths.push(path.iter().map(|&action| action as usize).collect());
        words = rest;
    }
    Some(paths)
}

impl Checkpoint {
    /// For a run that has not begun.
    pub fn new(loaded: &Loaded, scene: &Scene, gpu: &Gpu) -> Self {
        let (settings, data_checksum, adapter) =
            (loaded.identity(scene), loaded.data_checksum(), gpu.info().to_string());
        Self {
            header: Header { settings, data_checksum, adapter, train_seconds: 0.0, rows: Vec::new() },
            snapshot: Snapshot::default(),
        }
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let Snapshot { progress, parameters, moments: [first, second], rotation, target, paths } = &self.snapshot;
        let cannot = |cause: &dyn std::fmt::Display| failure!("the checkpoint cannot be put together: {cause}");
        let header = serde_json::to_string(&Stored { header: self.header.clone(), progress: progress.clone() })
            .map_err(|cause| cannot(&cause))?;
        let packed = paths.each_ref().map(|paths| pack(paths));
        let floats = FLOATS.into_iter().zip([parameters, first, second, target]).map(float_tensor);
        let rotation = ROTATION.into_iter().zip(rotation).map(float_tensor);
        let lists = PATHS.into_iter().zip(&packed).map(|(name, words)| (name, Dtype::U32, bytemuck::cast_slice(words)));
        let tensors: Vec<(_, _, &[u8])> = floats.chain(lists).chain(rotation).collect();
        let sum = checksum(&header, tensors.iter().map(|&(_, _, bytes)| bytes));
        let metadata = [("format_version", FORMAT_VERSION.to_string()), ("header", header), ("checksum", sum)];
        let views = tensors
            .into_iter()
            .map(|(name, kind, bytes)| Ok((name, TensorView::new(kind, vec![bytes.len() / 4], bytes)?)));
        let metadata = HashMap::from(metadata.map(|(key, value)| (key.to_owned(), value)));
        views
            .collect::<Result<Vec<_>, _>>()
            .and_then(|views| safetensors::serialize(views, Some(metadata)))
            .map_err(|cause| cannot(&cause))
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let damaged = || input!("it is damaged. Restore it from a copy, or start again with --force");
        let (_, layout) = SafeTensors::read_metadata(bytes).map_err(|_| damaged())?;
        let entry = |key: &str| layout.metadata().as_ref().and_then(|metadata| metadata.get(key));
        let version: u64 = entry("format_version")
            .and_then(|text| text.parse().ok())
            .filter(|&version| version > 0)
            .ok_or_else(damaged)?;
        require!(
            version <= FORMAT_VERSION,
            "it has format version {version}, from a newer gfn-gpu; this one reads up to {FORMAT_VERSION}. Upgrade to use it"
        );
        let read = || {
            let file = SafeTensors::deserialize(bytes).ok()?;
            let tensors = FLOATS
                .iter()
                .chain(&PATHS)
                .chain(ROTATION.iter().filter(|_| version >= 2))
                .map(|name| Some(file.tensor(name).ok()?.data()))
                .collect::<Option<Vec<_>>>()?;
            let header = entry("header")
                .filter(|header| Some(&checksum(header, tensors.iter().copied())) == entry("checksum"))?;
            let Stored { mut header, progress } = serde_json::from_str(header).ok()?;
            if version == 1 {
                header.settings.extend(SINCE_VERSION_1.map(|(path, value)| (path.to_owned(), value.to_owned())));
            }
            let floats = |i: usize| tensors.get(i).map_or(Vec::new(), |bytes| bytemuck::pod_collect_to_vec(bytes));
            let [parameters, first, second, target] = [0, 1, 2, 3].map(floats);
            let [replay, ready, active, chains] =
                [4, 5, 6, 7].map(|i| unpack(&bytemuck::pod_collect_to_vec(tensors[i])));
            Some(Self {
                header,
                snapshot: Snapshot {
                    progress,
                    parameters,
                    moments: [first, second],
                    rotation: [8, 9].map(floats),
                    target,
                    paths: [replay?, ready?, active?, chains?],
                },
            })
        };
        read().ok_or_else(damaged)
    }

    pub fn read(directory: &Path) -> Result<Self> {
        let path = directory.join(super::manifest::CHECKPOINT);
        Self::from_bytes(&crate::formats::text::read_file(&path)?).map_err(|error| error.within(path.display()))
    }

    /// Fails unless this checkpoint was made from the same data and settings. Settings that its
    /// header does not name are not compared.
    pub fn verify(&self, loaded: &Loaded, scene: &Scene) -> Result<()> {
        require!(
            self.header.data_checksum == loaded.data_checksum(),
            "the data, or a file beside it, has changed since the checkpoint was made. Put the original back, or start again with --force"
        );
        let now: HashMap<_, _> = loaded.identity(scene).into_iter().collect();
        let changed = self.header.settings.iter().filter_map(|(path, then)| {
            now.get(path).filter(|now| *now != then).map(|now| format!("\n  {path} was {then} and is now {now}"))
        });
        let changed: String = changed.collect();
        require!(
            changed.is_empty(),
            "the checkpoint was made with other settings:{changed}\nUse the same ones (the run's scene.ron holds them), choose another --out, or start again with --force"
        );
        Ok(())
    }
}
