//! Settings come in patches: defaults, then the scene file, then each `--set` and flag.

use ron::extensions::Extensions;

use super::section::Setting;
use super::settings::{SCENE_VERSION, Scene, ScenePatch};
use super::{defaults, locate, validate};
use crate::env::Shape;
use crate::error::{Error, Result, input, require, suggestion};
use crate::formats::text::excerpt;

/// Some settings, and where they came from.
#[derive(Clone)]
pub struct Patch {
    patch: ScenePatch,
    origin: String,
    /// The path of each field given, with its line if it is from a file.
    fields: Vec<(String, Option<usize>)>,
}

fn parse(text: &str) -> Result<ScenePatch, ron::error::SpannedError> {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME).from_str(text)
}

fn explain(error: &ron::Error) -> String {
    match error {
        ron::Error::NoSuchStructField { expected, found, .. } => {
            let misplaced = Scene::default()
                .values()
                .into_iter()
                .map(|(path, _)| path)
                .find(|path| path.rsplit('.').next() == Some(found));
            let nearest = misplaced.map_or_else(
                || suggestion(found, expected.iter().copied()),
                |path| format!("; did you mean `{path}`?"),
            );
            format!("there is no setting `{found}` here{nearest}")
        }
        ron::Error::ExpectedString => "expected text in double quotes, such as \"tb\"".to_owned(),
        ron::Error::ExpectedInteger | ron::Error::IntegerOutOfBounds => "expected a whole number, 0 or more".to_owned(),
        ron::Error::Message(message) => message.clone(),
        other => format!("{other}. `gfn-gpu init` prints a valid scene to compare with"),
    }
}

impl Patch {
    pub fn of_file(text: &str, origin: &str) -> Result<Self> {
        let fields = locate::fields(text);
        // A later version is the cause of whatever else is not understood, so it is told first.
        let line = fields
            .iter()
            .find(|(path, _)| path == "version")
            .and_then(|(_, line)| text.lines().nth(line.as_ref()? - 1));
        let digits = line.and_then(|line| {
            line.split("version").nth(1)?.split(|c: char| !c.is_ascii_digit()).find(|word| !word.is_empty())
        });
        let version = digits.and_then(|digits| digits.parse().ok()).unwrap_or(SCENE_VERSION);
        require!(
            version <= SCENE_VERSION,
            "{origin}: this scene has version {version}, from a newer gfn-gpu. Upgrade to read it"
        );
        let patch = parse(text).map_err(|error| {
            let line = error.span.end.line;
            let shown = excerpt(text.lines().nth(line - 1).unwrap_or_default().trim());
            input!("{origin}: line {line}, column {}: {}\n  {line} | {shown}", error.span.end.col, explain(&error.code))
        })?;
        Ok(Self { patch, origin: origin.to_owned(), fields })
    }

    /// One setting by its path. Text may be given without its quotes.
    pub fn of_assignment(path: &str, value: &str) -> Result<Self> {
        let (path, origin) = (path.trim(), format!("{}={}", path.trim(), excerpt(value)));
        let known = Scene::default().values();
        let Some((_, default)) = known.iter().find(|(known, _)| known == path) else {
            let same_field = known
                .iter()
                .map(|(known, _)| known.as_str())
                .filter(|known| known.rsplit('.').next() == path.rsplit('.').next());
            let nearest = Some(suggestion(path, same_field)).filter(|text| !text.is_empty());
            let nearest = nearest.unwrap_or_else(|| suggestion(path, known.iter().map(|(known, _)| known.as_str())));
            return Err(input!("{origin}: there is no setting `{path}`{nearest}"));
        };
        let bare_text = default.starts_with('"') && !value.starts_with('"');
        let value = if bare_text { format!("{value:?}") } else { value.to_owned() };
        let refuse = |error: &ron::Error| input!("{origin}: {} (the base value is written {default})", explain(error));
        ron::from_str::<serde::de::IgnoredAny>(&value).map_err(|error| refuse(&error.code))?;
        let patch = parse(&path.rsplit('.').fold(value, |inner, name| format!("({name}: {inner}\n)")))
            .map_err(|error| refuse(&error.code))?;
        Ok(Self { patch, origin, fields: vec![(path.to_owned(), None)] })
    }

    pub fn sets(&self, path: &str) -> bool {
        self.fields.iter().any(|(given, _)| given == path)
    }

    /// `scene` with each of `patches` laid over it.
    pub fn stack(mut scene: Scene, patches: &[Self]) -> Scene {
        patches.iter().for_each(|patch| scene.apply(patch.patch.clone()));
        scene
    }

    /// Says where the first setting that a message names in backquotes was given.
    pub fn blame(patches: &[Self], error: Error) -> Error {
        let message = error.to_string();
        let place = |path: &str| {
            patches.iter().rev().find_map(|patch| {
                let (_, line) = patch.fields.iter().find(|(given, _)| given == path)?;
                Some(line.map_or(patch.origin.clone(), |line| format!("{}: line {line}", patch.origin)))
            })
        };
        match message.split('`').skip(1).step_by(2).find_map(place) {
            Some(place) => error.within(place),
            None => error,
        }
    }
}

/// Every setting for a problem of this shape. `prepare` adjusts the defaults before the patches apply.
pub fn resolve(patches: &[Patch], shape: &Shape, prepare: impl Fn(&mut Scene)) -> Result<Scene> {
    shape.validate()?;
    let given = Patch::stack(Scene::default(), patches);
    let mut scene = defaults::fitted(&given, shape);
    prepare(&mut scene);
    let mut scene = Patch::stack(scene, patches);
    validate::ranges(&scene).map_err(|error| Patch::blame(patches, error))?;
    defaults::complete(&mut scene, shape);
    validate::combination(&scene, shape).map_err(|error| Patch::blame(patches, error))?;
    Ok(scene)
}
