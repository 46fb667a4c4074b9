//! A directory that one process at a time writes to, and where files arrive whole or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, require};
use crate::gpu::Fault;

/// Locked by the process that is writing. The lock goes when the process does; the file stays.
const LOCK: &str = ".lock";

/// How the names of files that are being written start.
const PARTIAL: &str = ".partial";

pub struct Directory {
    root: PathBuf,
    _lock: File,
    /// A warning, if the file system has no locks.
    pub unlocked: Option<String>,
}

/// Writes a file under a name of its own, flushes it to the disk, and only then renames it.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let write = || -> io::Result<()> {
        let create = |name: &Path| File::options().write(true).create_new(true).open(name);
        let mut file = tempfile::Builder::new().prefix(PARTIAL).make_in(folder, create)?;
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(|failed| failed.error)
    };
    write().map_err(|cause| Error::writing(path, &cause))
}

/// The names in a directory, which need not exist.
fn names(root: &Path) -> impl Iterator<Item = String> + use<> {
    fs::read_dir(root).into_iter().flatten().flatten().map(|entry| entry.file_name().to_string_lossy().into_owned())
}

/// Whether a directory holds anything but a lock and unfinished files.
pub fn is_occupied(root: &Path) -> bool {
    names(root).any(|name| name != LOCK && !name.starts_with(PARTIAL))
}

/// Whether some process has written to this directory.
pub fn was_locked(root: &Path) -> bool {
    root.join(LOCK).is_file()
}

impl Directory {
    /// Creates and locks a directory, or gives `None` if another process holds it.
    pub fn lock(root: &Path) -> Result<Option<Self>> {
        require!(root.is_dir() || !root.exists(), "{}: it is a file. Give --out a directory", root.display());
        let open = fs::create_dir_all(root)
            .and_then(|()| File::options().create(true).write(true).truncate(false).open(root.join(LOCK)));
        let lock = open.map_err(|cause| Error::writing(root, &cause))?;
        let refused = Fault::Locks.strikes().then(|| TryLockError::Error(io::ErrorKind::Unsupported.into()));
        let unlocked = match refused.map_or_else(|| lock.try_lock(), Err) {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => return Ok(None),
            // Some network file systems have no locks, which is no reason not to run.
            Err(TryLockError::Error(cause)) => Some(format!(
                "Warning: the file system of {} has no locks ({cause}), so nothing stops two processes from writing \
                 there at once. Run one at a time.",
                root.display()
            )),
        };
        Ok(Some(Self { root: root.to_owned(), _lock: lock, unlocked }))
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        let path = self.path(name);
        path.parent().map_or(Ok(()), fs::create_dir_all).map_err(|cause| Error::writing(&path, &cause))?;
        write_atomically(&path, bytes.as_ref())
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        match fs::remove_file(self.path(name)) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(Error::writing(&self.path(name), &cause)),
            _ => Ok(()),
        }
    }

    /// Removes what killed writers left. Without a lock, those may still be at work.
    pub fn sweep(&self) -> Result<()> {
        let is_ours = |name: &String| name.strip_prefix(PARTIAL).is_some_and(|rest| rest.len() == 6);
        names(&self.root)
            .filter(|name| is_ours(name) && self.unlocked.is_none())
            .try_for_each(|name| self.remove(&name))
    }
}
