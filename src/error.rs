//! The one error type, sorted by who can put it right.

use std::{fmt, io, path::Path};

/// Why something could not be done. Its message says where, and what to do next.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A file, a setting or an argument is wrong.
    Input(String),
    /// The machine or the training failed.
    Failure(String),
    /// A signal stopped the run, and it can be resumed.
    Interrupted(String),
}

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Input(message) | Self::Failure(message) | Self::Interrupted(message)) = self;
        f.write_str(message)
    }
}

impl std::error::Error for Error {}

impl Error {
    /// Names the file that an input error is about.
    pub(crate) fn within(self, file: impl fmt::Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{file}: {message}")),
            other => other,
        }
    }

    pub(crate) fn writing(path: &Path, cause: &io::Error) -> Self {
        Self::Failure(format!(
            "cannot write {}: {cause}. Check the free space and the permissions there",
            path.display()
        ))
    }
}

/// Builds an [`Error::Input`] from a format string.
macro_rules! input {
    ($($message:tt)*) => { $crate::error::Error::Input(format!($($message)*)) };
}

/// Builds an [`Error::Failure`] from a format string.
macro_rules! failure {
    ($($message:tt)*) => { $crate::error::Error::Failure(format!($($message)*)) };
}

/// Returns an [`Error::Input`] unless the condition holds.
macro_rules! require {
    ($holds:expr, $($message:tt)*) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::input!($($message)*));
        }
    };
}

pub(crate) use {failure, input, require};

/// "; did you mean `x`?" for the name most like `found`, or nothing if there are no names.
pub(crate) fn suggestion<'a>(found: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let found = found.to_lowercase();
    let likeness = |name: &str| strsim::jaro_winkler(&found, &name.to_lowercase());
    let nearest = names.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    nearest.map_or_else(String::new, |name| format!("; did you mean `{name}`?"))
}
