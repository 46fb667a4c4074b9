//! A run directory: who may write to it, and how files get there whole or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::checkpoint::{self, Checkpoint};
use super::{history, results};
use crate::error::{Error, Result, input, require};
use crate::scene::{Loaded, Scene, Source};

pub const SCENE: &str = "scene.ron";

/// Locked by the process that is writing. The lock goes when the process does; the file stays.
pub const LOCK: &str = ".lock";

/// What to do if the directory already holds a run.
#[derive(Clone, Copy, PartialEq)]
pub enum Existing {
    Refuse,
    Resume,
    Replace,
}

pub struct Directory {
    root: PathBuf,
    _lock: File,
}

/// Writes a file beside its place, flushes it to the disk, and only then renames it.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let partial = path.with_file_name(".partial");
    let write = || -> io::Result<()> {
        let mut file = File::create(&partial)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        drop(file);
        fs::rename(&partial, path)
    };
    write().map_err(|cause| {
        // What was written is of no use, and may be what fills the disk.
        _ = fs::remove_file(&partial);
        Error::writing(path, &cause)
    })
}

impl Directory {
    /// Creates and locks a directory, or gives `None` if another process holds it.
    pub fn lock(root: &Path) -> Result<Option<Self>> {
        require!(root.is_dir() || !root.exists(), "{}: it is a file. Give --out a directory", root.display());
        let open = fs::create_dir_all(root)
            .and_then(|()| File::options().create(true).write(true).truncate(false).open(root.join(LOCK)));
        let lock = open.map_err(|cause| Error::writing(root, &cause))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => Ok(None),
            // Some network file systems have no locks, which is no reason not to run.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Some(Self { root: root.to_owned(), _lock: lock })),
        }
    }

    pub fn claim(root: &Path, existing: Existing) -> Result<Self> {
        let shown = root.display();
        let occupied = || {
            fs::read_dir(root)
                .is_ok_and(|mut entries| entries.any(|entry| entry.is_ok_and(|entry| entry.file_name() != LOCK)))
        };
        let is_run = root.join(LOCK).exists() || root.join(checkpoint::FILE).exists();
        require!(
            is_run || !occupied(),
            "{shown}: it holds files and is not a run directory. Give --out a new or empty directory"
        );
        let directory = Self::lock(root)?.ok_or_else(|| {
            input!("{shown}: another process is writing to it. Wait for that one, or choose another --out")
        })?;
        require!(
            existing != Existing::Refuse || !occupied(),
            "{shown}: it already holds a run. Add --resume to go on with it or --force to replace it, or choose another --out"
        );
        Ok(directory)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        write_atomically(&self.path(name), bytes.as_ref())
    }

    fn remove(&self, name: &str) -> Result<()> {
        match fs::remove_file(self.path(name)) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(Error::writing(&self.path(name), &cause)),
            _ => Ok(()),
        }
    }

    /// Writes the scene and a copy of its data, and returns the checkpoint to go on from, if any.
    /// Nothing is touched if that checkpoint is damaged or belongs to another run.
    pub fn prepare(&self, loaded: &Loaded, scene: &Scene, existing: Existing) -> Result<Option<Checkpoint>> {
        let resumes = existing == Existing::Resume && self.path(checkpoint::FILE).exists();
        let earlier = resumes.then(|| Checkpoint::read(&self.root)).transpose()?;
        if let Some(earlier) = &earlier {
            earlier.verify(loaded, scene).map_err(|error| error.within(self.root.display()))?;
        } else {
            require!(
                existing != Existing::Resume || !self.path(results::SUMMARY).exists(),
                "{}: it holds a finished run whose checkpoint is gone. Replace it with --force, or choose another --out",
                self.root.display()
            );
            results::FILES.iter().chain(&[checkpoint::FILE, history::FILE]).try_for_each(|name| self.remove(name))?;
        }
        let copy = |source: &Source, name: String| {
            fs::create_dir_all(self.path("data")).map_err(|cause| Error::writing(&self.path("data"), &cause))?;
            self.write(&name, &source.bytes).map(|()| name)
        };
        let mut scene = scene.clone();
        scene.data =
            loaded.data.as_ref().map_or(Ok(String::new()), |data| copy(data, format!("data/{}", data.file_name)))?;
        scene.factor_graph.evidence =
            loaded.evidence.as_ref().map_or(Ok(String::new()), |file| copy(file, format!("{}.evid", scene.data)))?;
        self.write(
            SCENE,
            "// Every setting of this run.\n".to_owned()
                + &scene.write(&|path| loaded.problem.uses(path).then_some(true)),
        )?;
        Ok(earlier)
    }
}
