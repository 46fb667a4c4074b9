//! A file that a problem is read from: on disk, or inside the binary.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::formats::text::{Text, decode, read_file};

/// Files inside the binary, each with its name.
pub type Bundle = &'static [(&'static str, &'static [u8])];

/// Any scene can name a bundled data file as `bundled:ds1.fasta`.
pub const BUNDLED: &str = "bundled:";

/// The [`Bundle`] of these files in a folder of `scenes/`.
macro_rules! bundle {
    ($folder:literal, $ending:literal: $($name:literal),* $(,)?) => {
        &[$(($name, include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/scenes/", $folder, $name, $ending)))),*]
    };
}

pub(super) use bundle;

#[derive(Clone)]
pub struct Source {
    /// `None` for a file that is not on disk.
    pub path: Option<PathBuf>,
    pub file_name: String,
    pub bytes: Cow<'static, [u8]>,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self> {
        let file_name = path.file_name().map_or("data".into(), |name| name.to_string_lossy().into_owned());
        Ok(Self { bytes: read_file(path)?.into(), path: Some(path.to_owned()), file_name })
    }

    pub fn held(name: &str, bytes: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { path: None, file_name: name.to_owned(), bytes: bytes.into() }
    }

    /// How messages name it.
    pub fn label(&self) -> String {
        self.path.as_ref().map_or(self.file_name.clone(), |path| path.display().to_string())
    }

    pub fn text(&self) -> Result<Text<'_>> {
        self.blame(decode(&self.bytes))
    }

    /// Names this file in an error about it.
    pub fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.within(self.label()))
    }
}
