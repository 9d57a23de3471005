//! A watch on the memory that nobody claims: many small allocations, and the working storage of solvers.
//!
//! While code runs, a timer asks for a look every few milliseconds, and the next poll for Ctrl-C takes it. The code is
//! stopped if the reserve is being eaten into. A solver is also stopped if less is left than half of what it has taken
//! unclaimed, since its next step may be to copy the largest part of that.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, Thread};
use std::time::Duration;

use super::interrupt::Flag;
use super::{Result, memory};

/// A few megabytes can be written in this time, which is far below the reserve.
const PERIOD: Duration = Duration::from_millis(5);
/// Growth below this is not worth the dearer question of how much is left.
const NOTICEABLE: usize = 8 << 20;

static LOOK: Flag = Flag::new();
static RUNNING: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// The size of the process when there was last known to be room, if this thread is watched.
    static SAFE_SIZE: Cell<Option<usize>> = const { Cell::new(None) };
    /// The outermost [`as_growing`], while that runs.
    static GROWING: Cell<Option<Growth>> = const { Cell::new(None) };
}

#[derive(Clone, Copy)]
struct Growth {
    /// The bytes that were claimed beforehand.
    claimed: usize,
    /// The size of the process at the first look.
    start: Option<usize>,
}

fn keep_time() {
    loop {
        thread::sleep(PERIOD);
        if RUNNING.load(Ordering::Relaxed) == 0 {
            LOOK.clear();
            thread::park();
        } else {
            LOOK.raise();
        }
    }
}

/// Restores a setting of this thread, however its scope is left.
struct Restore<F: FnMut()>(F);

impl<F: FnMut()> Drop for Restore<F> {
    fn drop(&mut self) {
        self.0();
    }
}

/// Runs a user's code under the watch.
pub(crate) fn watched<R>(body: impl FnOnce() -> R) -> R {
    static TIMER: OnceLock<Option<Thread>> = OnceLock::new();
    let start = || Some(thread::Builder::new().stack_size(64 << 10).spawn(keep_time).ok()?.thread().clone());
    RUNNING.fetch_add(1, Ordering::Relaxed);
    TIMER.get_or_init(start).iter().for_each(Thread::unpark);
    let outer = SAFE_SIZE.replace(Some(0));
    let _restore = Restore(|| {
        SAFE_SIZE.set(outer);
        RUNNING.fetch_sub(1, Ordering::Relaxed);
    });
    body()
}

/// Runs a solver, or other work whose needs cannot be told from the size of its arguments.
pub(crate) fn as_growing<R>(claimed: usize, body: impl FnOnce() -> R) -> R {
    let outer = GROWING.replace(GROWING.get().or(Some(Growth { claimed, start: None })));
    let _restore = Restore(|| GROWING.set(outer.and(GROWING.get())));
    body()
}

pub(super) fn is_growing() -> bool {
    GROWING.get().is_some()
}

/// Takes the look, if one is due.
pub(super) fn check() -> Result<()> {
    if !LOOK.clear() {
        return Ok(());
    }
    let Some((safe, size)) = SAFE_SIZE.get().and_then(|safe| Some((safe, memory::process_size()?))) else {
        return Ok(());
    };
    GROWING.set(GROWING.get().map(|growth| Growth { start: growth.start.or(Some(size)), ..growth }));
    if size > safe + NOTICEABLE {
        // The first look only notes the size, so that a full workspace can still be saved or cleared.
        if safe > 0 {
            let unclaimed =
                |growth: Growth| size.saturating_sub(growth.start.unwrap_or(size) + growth.claimed);
            memory::ensure_headroom(GROWING.get().map_or(0, unclaimed) / 2)?;
        }
        SAFE_SIZE.set(Some(size));
    } else {
        SAFE_SIZE.set(Some(safe.min(size)));
    }
    Ok(())
}
