//! What a long computation has to say of itself, for whoever shows it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

static WANTED: AtomicBool = AtomicBool::new(false);
static LATEST: Mutex<Option<String>> = Mutex::new(None);

/// The text is made only when it has been asked for, so this can stand in any loop.
#[inline]
pub(crate) fn report(state: impl FnOnce() -> String) {
    if WANTED.load(Ordering::Relaxed) && WANTED.swap(false, Ordering::Relaxed) {
        *LATEST.lock().unwrap_or_else(PoisonError::into_inner) = Some(state());
    }
}

/// What was reported since the last call, which asked for it.
pub(crate) fn take() -> Option<String> {
    WANTED.store(true, Ordering::Relaxed);
    LATEST.lock().unwrap_or_else(PoisonError::into_inner).take()
}
