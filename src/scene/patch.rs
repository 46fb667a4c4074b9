//! Settings come in patches over the defaults: the scene file, then each `--set` and flag.

use super::section::Setting;
use crate::error::{Error, Result};

/// One setting's path and RON text, with its line if it is from a file.
#[derive(Clone)]
pub(super) struct Given {
    pub path: String,
    pub text: String,
    pub line: Option<usize>,
}

/// Some settings, and where they came from. A [`Schema`](super::Schema) has checked each.
#[derive(Clone)]
pub struct Patch {
    pub(super) origin: String,
    pub(super) fields: Vec<Given>,
}

impl Patch {
    pub fn sets(&self, path: &str) -> bool {
        self.fields.iter().any(|given| given.path == path)
    }

    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|given| given.path.as_str())
    }

    /// The group at `section`, or the scene itself for "", with each of `patches` laid over it.
    pub fn stack<S: Setting>(mut settings: S, section: &str, patches: &[Self]) -> S {
        Self::apply(&mut settings, section, patches);
        settings
    }

    pub fn apply(settings: &mut dyn Setting, section: &str, patches: &[Self]) {
        let prefix = if section.is_empty() { String::new() } else { format!("{section}.") };
        for given in patches.iter().flat_map(|patch| &patch.fields) {
            if let Some(path) = given.path.strip_prefix(&prefix) {
                settings.set(path, &given.text);
            }
        }
    }

    /// Says where the first setting that an error names in backquotes was given.
    pub fn blame<T>(patches: &[Self], result: Result<T>) -> Result<T> {
        let place = |path: &str| {
            patches.iter().rev().find_map(|patch| {
                let given = patch.fields.iter().find(|given| given.path == path)?;
                Some(given.line.map_or(patch.origin.clone(), |line| format!("{}: line {line}", patch.origin)))
            })
        };
        result.map_err(|error: Error| match error.to_string().split('`').skip(1).step_by(2).find_map(place) {
            Some(place) => error.within(place),
            None => error,
        })
    }
}
