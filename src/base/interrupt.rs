//! Ctrl-C. A flag is raised, and every long loop polls it: the flag of the whole process, which the shell's signal
//! handler raises, or that of one request to a hosted session. The same polls serve the watch on memory.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use super::{Error, ErrorKind, Result, escape, shortage};

/// How many flags are up. While none is, a poll is one load.
static RAISED: AtomicUsize = AtomicUsize::new(0);
pub(crate) static PROCESS: Flag = Flag::new();

thread_local! {
    static WATCHED: OnceCell<Watch> = const { OnceCell::new() };
}

#[derive(Default)]
pub(crate) struct Flag(AtomicBool);

impl Flag {
    pub(super) const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn raise(&self) {
        if !self.0.swap(true, Ordering::Relaxed) {
            RAISED.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Says whether it was up.
    pub(crate) fn clear(&self) -> bool {
        let was_raised = self.0.swap(false, Ordering::Relaxed);
        if was_raised {
            RAISED.fetch_sub(1, Ordering::Relaxed);
        }
        was_raised
    }
}

impl Drop for Flag {
    fn drop(&mut self) {
        self.clear();
    }
}

/// The flag that the threads of one session poll.
#[derive(Clone, Default)]
pub(crate) struct Watch(Arc<Mutex<Weak<Flag>>>);

impl Watch {
    pub(crate) fn adopt_on_this_thread(&self) {
        WATCHED.with(|watched| _ = watched.set(self.clone()));
    }

    pub(crate) fn turn_to(&self, flag: &Arc<Flag>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Arc::downgrade(flag);
    }
}

pub(crate) fn interruption() -> Error {
    Error::of_kind(ErrorKind::Interrupted, "interrupted")
}

#[inline]
pub(crate) fn check() -> Result<()> {
    if RAISED.load(Ordering::Relaxed) == 0 { Ok(()) } else { check_own() }
}

/// The same in code that has no error to return.
#[inline]
pub(crate) fn poll() {
    escape::unless(check());
}

/// Whether Ctrl-C is waiting to be heard.
pub(crate) fn is_pending() -> bool {
    let own = WATCHED.with(|watched| watched.get()?.0.lock().ok()?.upgrade());
    own.as_deref().unwrap_or(&PROCESS).is_raised()
}

#[cold]
fn check_own() -> Result<()> {
    // A shortage escapes, lest a solver take it for the failure of one start or one path, and go on without that.
    escape::unless(shortage::check());
    if is_pending() { Err(interruption()) } else { Ok(()) }
}

/// Runs long work that cannot poll on a thread of its own. After Ctrl-C the thread is left to finish unheeded.
pub(crate) fn aside<R: Send + 'static>(work: impl FnOnce() -> R + Send + 'static) -> Result<R> {
    const POLL: Duration = Duration::from_millis(20);
    let (running, ended) = mpsc::channel::<()>();
    let thread = std::thread::Builder::new().spawn(move || {
        let _running = running;
        work()
    });
    let thread = thread.map_err(|_| Error::new("out of memory: no thread can be started"))?;
    while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
        if is_pending() {
            return Err(interruption());
        }
    }
    Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
}

/// A stable sort that polls.
pub(crate) fn sort_by<T: Copy>(
    items: &mut [T],
    compare: &impl Fn(&T, &T) -> std::cmp::Ordering,
) -> Result<()> {
    const AT_ONCE: usize = 1 << 18;
    check()?;
    if items.len() <= AT_ONCE {
        items.sort_by(compare);
        return Ok(());
    }
    let middle = items.len() / 2;
    sort_by(&mut items[..middle], compare)?;
    sort_by(&mut items[middle..], compare)?;
    let (left, mut right) = (items[..middle].to_vec(), middle);
    for (taken, item) in left.into_iter().enumerate() {
        while right < items.len() && compare(&items[right], &item).is_lt() {
            items[taken + right - middle] = items[right];
            right += 1;
        }
        items[taken + right - middle] = item;
        check()?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn long_sorts_are_stable() {
        let mut ours: Vec<u64> = (0..700_000).collect();
        let (mut theirs, key) = (ours.clone(), |k: &u64| k * k % 1009);
        super::sort_by(&mut ours, &|a, b| key(a).cmp(&key(b))).unwrap();
        theirs.sort_by_key(key);
        assert!(ours == theirs);
    }
}
