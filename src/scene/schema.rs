//! Reads scene files and assignments, and holds each field to the settings that there are.

use ron::value::RawValue;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, Visitor};

use super::patch::{Given, Patch};
use super::section::{Field, Setting, Shown, join, ron_options};
use super::settings::{SCENE_VERSION, Scene};
use crate::error::{Result, input, require, suggestion};
use crate::formats::text::excerpt;

/// A group of settings that only one kind of problem has: its name, and how to make its defaults.
pub type Extension = (&'static str, fn() -> Box<dyn Setting>);

/// The settings of every scene, and those of each kind of problem.
pub struct Schema {
    extensions: Vec<Extension>,
    all: Shown,
}

fn explain(error: &ron::Error) -> String {
    match error {
        ron::Error::ExpectedString => "expected text in double quotes, such as \"tb\"".to_owned(),
        ron::Error::ExpectedInteger | ron::Error::IntegerOutOfBounds => "expected a whole number, 0 or more".to_owned(),
        ron::Error::Message(message) => message.clone(),
        other => format!("{other}. `gfn-gpu init` prints a valid scene to compare with"),
    }
}

impl Schema {
    pub fn new(extensions: impl IntoIterator<Item = Extension>) -> Self {
        let extensions: Vec<_> = extensions.into_iter().collect();
        let all = Scene::default().shown_with(extensions.iter().map(|(name, blank)| (*name, &[][..], blank().shown())));
        Self { extensions, all }
    }

    /// Every path with its base value.
    pub fn values(&self) -> Vec<(String, String)> {
        self.all.values()
    }

    fn check(&self, path: &str, text: &str) -> Result<(), String> {
        let (first, rest) = path.split_once('.').unwrap_or((path, ""));
        let outcome = match self.extensions.iter().find(|(name, _)| *name == first) {
            Some((_, blank)) => blank().set(rest, text),
            None => Scene::default().set(path, text),
        };
        outcome.unwrap_or(Ok(())).map_err(|error| explain(&error))
    }

    /// "; did you mean …" for a field of the same name elsewhere, or else the nearest of `others`.
    fn nearest<'a>(&self, path: &str, others: impl IntoIterator<Item = &'a str>) -> String {
        let known = self.values();
        let paths = known.iter().map(|(known, _)| known.as_str());
        let namesake = suggestion(path, paths.filter(|known| known.rsplit('.').next() == path.rsplit('.').next()));
        if namesake.is_empty() { suggestion(path, others) } else { namesake }
    }

    pub fn file(&self, text: &str, origin: &str) -> Result<Patch> {
        #[derive(serde::Deserialize)]
        #[serde(rename = "Scene")]
        struct Versioned {
            version: Option<u64>,
        }
        // A later version is the cause of whatever else is not understood, so it is told first.
        let version = ron_options().from_str(text).ok().and_then(|Versioned { version }| version).unwrap_or(0);
        require!(
            version <= SCENE_VERSION,
            "{origin}: this scene has version {version}, from a newer gfn-gpu. Upgrade to read it"
        );
        let Shown::Group(known) = &self.all else { unreachable!("a scene is a group") };
        let fields =
            ron_options().from_str_seed(text, Group { schema: self, text, path: "", known }).map_err(|error| {
                let line = error.span.end.line;
                let shown = excerpt(text.lines().nth(line - 1).unwrap_or_default().trim());
                input!(
                    "{origin}: line {line}, column {}: {}\n  {line} | {shown}",
                    error.span.end.col,
                    explain(&error.code)
                )
            })?;
        Ok(Patch { origin: origin.to_owned(), fields })
    }

    /// One setting by its path. Text may be given without its quotes.
    pub fn assignment(&self, path: &str, value: &str) -> Result<Patch> {
        let (path, origin, known) = (path.trim(), format!("{}={}", path.trim(), excerpt(value)), self.values());
        let Some((_, base)) = known.iter().find(|(known, _)| known == path) else {
            let nearest = self.nearest(path, known.iter().map(|(known, _)| known.as_str()));
            return Err(input!("{origin}: there is no setting `{path}`{nearest}"));
        };
        let text =
            if base.starts_with('"') && !value.starts_with('"') { format!("{value:?}") } else { value.to_owned() };
        self.check(path, &text).map_err(|cause| input!("{origin}: {cause} (the base value is written {base})"))?;
        Ok(Patch { origin, fields: vec![Given { path: path.to_owned(), text, line: None }] })
    }
}

/// A field's name, which RON gives only as an identifier.
#[derive(serde::Deserialize)]
#[serde(field_identifier)]
enum Name {
    Any(String),
}

/// Reads the fields of one group in a file.
#[derive(Clone, Copy)]
struct Group<'a> {
    schema: &'a Schema,
    text: &'a str,
    path: &'a str,
    known: &'a [Field],
}

impl<'de> DeserializeSeed<'de> for Group<'_> {
    type Value = Vec<Given>;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Vec<Given>, D::Error> {
        from.deserialize_struct("Scene", &[], self)
    }
}

impl<'de> Visitor<'de> for Group<'_> {
    type Value = Vec<Given>;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("settings in round brackets")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Vec<Given>, M::Error> {
        let (mut fields, mut seen) = (Vec::new(), Vec::new());
        while let Some(Name::Any(name)) = map.next_key()? {
            let Some((name, _, value)) = self.known.iter().find(|field| field.0 == name) else {
                let nearest = self.schema.nearest(&name, self.known.iter().map(|field| field.0));
                return Err(de::Error::custom(format!("there is no setting `{name}` here{nearest}")));
            };
            if seen.contains(name) {
                return Err(de::Error::custom(format!("`{name}` is a duplicate; keep one")));
            }
            seen.push(name);
            let path = join(self.path, name);
            if let Shown::Group(known) = value {
                fields.extend(map.next_value_seed(Group { path: &path, known, ..self })?);
                continue;
            }
            let text = map.next_value::<&RawValue>()?.trim().get_ron();
            self.schema.check(&path, text).map_err(de::Error::custom)?;
            let before = &self.text[..text.as_ptr().addr() - self.text.as_ptr().addr()];
            fields.push(Given { path, text: text.to_owned(), line: Some(1 + before.matches('\n').count()) });
        }
        Ok(fields)
    }
}
