//! Ctrl-C. The signal handler raises a flag, and every long loop polls it.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{Error, ErrorKind, Result};

static RAISED: AtomicBool = AtomicBool::new(false);

pub(crate) fn raise() {
    RAISED.store(true, Ordering::Relaxed);
}

pub(crate) fn clear() {
    RAISED.store(false, Ordering::Relaxed);
}

#[inline]
pub(crate) fn check() -> Result<()> {
    if RAISED.load(Ordering::Relaxed) {
        Err(Error::of_kind(ErrorKind::Interrupted, "interrupted"))
    } else {
        Ok(())
    }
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
