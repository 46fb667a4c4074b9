//! Declares groups of settings once, for reading in part, for merging, and for writing with comments.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// A value, or a group of them.
pub trait Setting {
    /// What a scene may give for it: for a group, any of its fields.
    type Patch: DeserializeOwned + Clone;

    fn apply(&mut self, patch: Self::Patch);

    fn shown(&self) -> Shown;
}

/// A setting as text.
pub enum Shown {
    Value(String),
    /// Each field's name, description and value.
    Group(Vec<(&'static str, &'static [&'static str], Shown)>),
}

/// A setting that is replaced whole.
pub trait Value: Serialize + DeserializeOwned + Clone {}

impl<T: Value> Setting for T {
    type Patch = T;

    fn apply(&mut self, patch: T) {
        *self = patch;
    }

    fn shown(&self) -> Shown {
        let config = ron::ser::PrettyConfig::new().compact_arrays(true);
        Shown::Value(ron::ser::to_string_pretty(self, config).expect("settings are plain data"))
    }
}

impl Shown {
    /// RON with a comment above each field. `choose` is given each field's path, and says whether
    /// to write it (`Some(true)`), to write it as a comment (`Some(false)`), or to leave it out.
    pub fn write(&self, path: &str, depth: usize, choose: &dyn Fn(&str) -> Option<bool>) -> String {
        let fields = match self {
            Self::Value(text) => return text.clone(),
            Self::Group(fields) => fields,
        };
        let (mut out, indent) = ("(\n".to_owned(), "    ".repeat(depth + 1));
        for (name, description, value) in fields {
            let path = if path.is_empty() { (*name).to_owned() } else { format!("{path}.{name}") };
            let Some(active) = choose(&path) else { continue };
            description.iter().for_each(|line| out += &format!("{indent}//{line}\n"));
            let mark = if active || matches!(value, Self::Group(_)) { "" } else { "// " };
            out += &format!("{indent}{mark}{name}: {},\n", value.write(&path, depth + 1, choose));
        }
        out + &indent[4..] + ")"
    }

    /// Every value with its path.
    pub fn flatten(self, path: &str) -> Vec<(String, String)> {
        match self {
            Self::Value(text) => vec![(path.trim_start_matches('.').to_owned(), text)],
            Self::Group(fields) => {
                fields.into_iter().flat_map(|(name, _, value)| value.flatten(&format!("{path}.{name}"))).collect()
            }
        }
    }
}

/// Declares a group and its patch. Each field's doc comment is also its comment in a written scene.
macro_rules! section {
    ($name:ident, $patch:ident $(as $outer:literal)? { $($(#[doc = $doc:literal])+ $field:ident: $kind:ty = $default:expr,)+ }) => {
        #[derive(Clone, Debug, PartialEq)]
        pub struct $name { $($(#[doc = $doc])+ pub $field: $kind,)+ }

        #[derive(Clone, Default, serde::Deserialize)]
        #[serde(default, deny_unknown_fields $(, rename = $outer)?)]
        pub struct $patch { $($field: Option<<$kind as Setting>::Patch>,)+ }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)+ }
            }
        }

        impl Setting for $name {
            type Patch = $patch;

            fn apply(&mut self, patch: $patch) {
                $(if let Some(value) = patch.$field { self.$field.apply(value); })+
            }

            fn shown(&self) -> Shown {
                Shown::Group(vec![$((stringify!($field), &[$($doc),+], self.$field.shown()),)+])
            }
        }
    };
}

pub(super) use section;
