//! From what the user named to a problem with every setting resolved.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::patch::{Patch, resolve};
use super::problem::{Built, Problem, build};
use super::settings::Scene;
use super::{bundled, validate};
use crate::error::{Result, input, require, suggestion};
use crate::formats::Format;
use crate::formats::text::{Text, decode, read_file};

/// A file that a problem is read from.
#[derive(Clone)]
pub struct Source {
    /// `None` for a bundled file.
    pub path: Option<PathBuf>,
    pub file_name: String,
    pub bytes: Cow<'static, [u8]>,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self> {
        let file_name = path.file_name().map_or("data".into(), |name| name.to_string_lossy().into_owned());
        Ok(Self { bytes: read_file(path)?.into(), path: Some(path.to_owned()), file_name })
    }

    fn bundled((name, bytes): (&str, &'static [u8])) -> Self {
        Self { path: None, file_name: name.to_owned(), bytes: bytes.into() }
    }

    /// How messages name it.
    pub fn label(&self) -> String {
        self.path.as_ref().map_or(self.file_name.clone(), |path| path.display().to_string())
    }

    pub fn text(&self) -> Result<Text<'_>> {
        decode(&self.bytes).map_err(|error| error.within(self.label()))
    }
}

/// Finds the files that settings name: beside the scene, or where the user is if set by a flag.
pub(super) struct Finder<'a> {
    pub patches: &'a [Patch],
    /// How many of the first patches come from the input, and its folder if it is on disk.
    own: usize,
    folder: Option<&'a Path>,
}

impl Finder<'_> {
    pub fn open(&self, setting: &str, path: &str) -> Result<Source> {
        let by_flag = self.patches[self.own..].iter().any(|patch| patch.sets(setting));
        let found = match (by_flag, self.folder) {
            (true, _) if !path.starts_with(bundled::PREFIX) => Source::read(Path::new(path)),
            (_, Some(folder)) if !path.starts_with(bundled::PREFIX) => Source::read(&folder.join(path)),
            _ => bundled::data(path)
                .map(Source::bundled)
                .ok_or_else(|| input!("{path} is not bundled. Give the path of a file")),
        };
        found.map_err(|error| Patch::blame(self.patches, error.within(format!("`{setting}`"))))
    }
}

/// A problem that is ready to train on.
pub struct Loaded {
    /// A short name for the input, fit for a file name.
    pub name: String,
    pub scene: Scene,
    pub problem: Problem,
    /// The sizes as counted in the file, such as ("taxa", 27).
    pub counts: [(&'static str, usize); 2],
    /// What the user should know of how the input was understood.
    pub notes: Vec<String>,
    pub data: Option<Source>,
    pub evidence: Option<Source>,
    pub patches: Vec<Patch>,
}

fn open(input: &Path) -> Result<Source> {
    let name = input.to_string_lossy();
    match bundled::scene(&name) {
        Some(scene) if !input.is_file() => Ok(Source::bundled(scene)),
        _ if input.join("scene.ron").is_file() => Source::read(&input.join("scene.ron")),
        _ if !input.exists() && input.extension().is_none() && input.components().count() == 1 => Err(input!(
            "{name}: there is no such file or bundled scene{}",
            suggestion(&name, bundled::SCENES.iter().map(|(name, _)| *name))
        )),
        _ => Source::read(input),
    }
}

fn short_name(source: &Source) -> String {
    let name = source.file_name.trim_end_matches(".gz");
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    // The scene of a run directory goes by the directory's name.
    let folder =
        source.path.as_deref().and_then(Path::parent).and_then(Path::file_name).filter(|_| name == "scene.ron");
    let stem = folder.map_or(stem.into(), |folder| folder.to_string_lossy());
    let safe: String = stem.chars().take(50).map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).collect();
    if safe.is_empty() { "run".to_owned() } else { safe }
}

/// A bundled scene with settings written as `path=value`, separated by blanks.
pub fn scene_with(name: &str, settings: &str) -> Result<Loaded> {
    let patches = settings
        .split_whitespace()
        .filter_map(|setting| setting.split_once('='))
        .map(|(path, value)| Patch::of_assignment(path, value));
    Loaded::bundled(name, &patches.collect::<Result<Vec<_>>>()?)
}

impl Loaded {
    /// Reads a scene, a bundled scene's name or a bare data file, with `overrides` on top.
    pub fn new(input: &Path, overrides: &[Patch]) -> Result<Self> {
        Self::of(open(input)?, overrides)
    }

    /// A bundled scene, whatever files there are.
    pub fn bundled(name: &str, overrides: &[Patch]) -> Result<Self> {
        Self::of(
            Source::bundled(bundled::scene(name).ok_or_else(|| input!("`{name}` is not a bundled scene"))?),
            overrides,
        )
    }

    fn of(source: Source, overrides: &[Patch]) -> Result<Self> {
        let (name, path) = (short_name(&source), source.path.clone());
        let text = source.text()?;
        let is_scene = path.is_none() || source.file_name.ends_with(".ron") || Format::of(&text.text) == Format::Scene;
        let own = if is_scene {
            Patch::of_file(&text.text, &source.label())?
        } else {
            Patch::of_assignment("data", &format!("{:?}", source.file_name))?
        };
        drop(text);
        let patches = [&[own], overrides].concat();
        let finder = Finder { patches: &patches, own: 1, folder: path.as_deref().and_then(Path::parent) };

        let given = Patch::stack(Scene::default(), &patches);
        validate::problem(&given).map_err(|error| Patch::blame(&patches, error))?;
        let label = source.label();
        let data = match given.data.as_str() {
            "" => None,
            _ if !is_scene && !overrides.iter().any(|patch| patch.sets("data")) => Some(source),
            path => Some(finder.open("data", path)?),
        };
        let Built { problem, counts, notes, evidence, settled } = build(&given, &label, data.as_ref(), &finder)?;
        for (path, _) in given.values() {
            let foreign = !problem.uses(&path) && patches.iter().any(|patch| patch.sets(&path));
            require!(
                !foreign,
                "{}",
                Patch::blame(&patches, input!("`{path}` does not apply to a {} problem; remove it", problem.kind()))
            );
        }
        let mut loaded = Self { name, scene: settled, problem, counts, notes, data, evidence, patches };
        loaded.scene = loaded
            .resolve(&[])
            .map_err(|error| if error.to_string().starts_with(&label) { error } else { error.within(&label) })?;
        Ok(loaded)
    }

    /// The settings with further overrides, which must not concern the problem itself.
    pub fn resolve(&self, overrides: &[Patch]) -> Result<Scene> {
        let shape = self.problem.world().shape;
        let scene =
            resolve(&[&self.patches[..], overrides].concat(), &shape, |scene| self.problem.adjust_defaults(scene))?;
        let Scene { phylo, bayes_net, factor_graph, .. } = self.scene.clone();
        Ok(Scene { phylo, bayes_net, factor_graph, ..scene })
    }

    /// A checksum of the files that the problem was read from.
    pub fn data_checksum(&self) -> String {
        let checksum = |source: &Source| format!("{:08x}/{}", crc32fast::hash(&source.bytes), source.bytes.len());
        self.data.iter().chain(&self.evidence).map(checksum).collect::<Vec<_>>().join(" ")
    }

    /// One line on what the problem is.
    pub fn headline(&self) -> String {
        let [(first, a), (second, b)] = self.counts;
        format!("{} ({a} {first}, {b} {second})", self.problem.objects())
    }
}
