//! Failures of a device: noticing them, and causing them on purpose for tests.
//!
//! `GFN_GPU_FAULT=drop:N` leaves out the process's Nth submit, as a driver's watchdog may.
//! `lose:N` loses the device at its Nth wait, and `open` makes the best adapter refuse to open.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Clone, Copy, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Fault {
    Drop,
    Lose,
    Open,
    /// The file system has no locks.
    Locks,
}

impl Fault {
    /// Counts one chance for this fault, and says whether it was asked for now. With no number,
    /// that is the first chance.
    pub fn strikes(self) -> bool {
        static WANTED: LazyLock<String> = LazyLock::new(|| std::env::var("GFN_GPU_FAULT").unwrap_or_default());
        static CHANCES: AtomicU64 = AtomicU64::new(0);
        let (name, when) = WANTED.split_once(':').unwrap_or((&WANTED, "1"));
        name == <&str>::from(self) && when.parse() == Ok(CHANCES.fetch_add(1, Ordering::Relaxed) + 1)
    }
}

thread_local!(static CATCHING: Cell<bool> = const { Cell::new(false) });

/// Whether a panic on this thread will become an error, so that a panic hook need not print it.
pub fn panic_is_caught() -> bool {
    CATCHING.get()
}

/// Runs a call into wgpu, which panics where the driver has lost the device.
pub(super) fn catching<T>(call: impl FnOnce() -> T) -> Option<T> {
    CATCHING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(call));
    CATCHING.set(false);
    outcome.ok()
}
