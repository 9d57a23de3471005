//! Ctrl-C. A flag is raised, and every long loop polls it: the flag of the whole process, which the shell's signal
//! handler raises, or that of one request to a hosted session.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::{Error, ErrorKind, Result};

/// How many flags are up. While none is, a poll is one load.
static RAISED: AtomicUsize = AtomicUsize::new(0);
pub(crate) static PROCESS: Flag = Flag(AtomicBool::new(false));

thread_local! {
    static WATCHED: OnceCell<Watch> = const { OnceCell::new() };
}

#[derive(Default)]
pub(crate) struct Flag(AtomicBool);

impl Flag {
    pub(crate) fn raise(&self) {
        if !self.0.swap(true, Ordering::Relaxed) {
            RAISED.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub(crate) fn clear(&self) {
        if self.0.swap(false, Ordering::Relaxed) {
            RAISED.fetch_sub(1, Ordering::Relaxed);
        }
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

#[cold]
fn check_own() -> Result<()> {
    let own = WATCHED.with(|watched| watched.get()?.0.lock().ok()?.upgrade());
    if own.as_deref().unwrap_or(&PROCESS).0.load(Ordering::Relaxed) { Err(interruption()) } else { Ok(()) }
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
