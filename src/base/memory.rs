//! Running out of memory as an ordinary error. A failed allocation would end the process, and the
//! workspace with it, so large requests are first compared with what is left.

use std::cell::Cell;
use std::path::Path;

use super::{Error, Result, escape, interrupt};

/// Kept free for all that is too small to be claimed, and for saving the workspace afterwards.
const RESERVE: usize = 128 << 20;
/// Claims are granted unseen until they add up to the first of these that was there to spare.
const ALLOWANCES: [usize; 3] = [256 << 20, 16 << 20, 0];
/// What a polynomial of a few terms, or a small array in a cell, owns besides its entry.
const OWNED: usize = 400;

thread_local! {
    static ALLOWANCE: Cell<usize> = const { Cell::new(ALLOWANCES[1]) };
}

/// About what one entry of an array takes, once it is filled in.
pub(crate) const fn entry_bytes<T>() -> usize {
    size_of::<T>() + if std::mem::needs_drop::<T>() { OWNED } else { 0 }
}

/// Fails unless so many more bytes can be had.
#[inline]
pub(crate) fn claim(bytes: usize) -> Result<()> {
    match ALLOWANCE.get().checked_sub(bytes) {
        Some(rest) => ALLOWANCE.set(rest),
        None => ALLOWANCE.set(spare_after(bytes)?),
    }
    Ok(())
}

/// Claims the pairs of a parser, whose number follows from that of these operators.
pub(crate) fn claim_for_parsing(text: &str, operators: &str) -> Result<()> {
    /// The starts and ends of a few pairs, in a vector that has just doubled.
    const PER_OPERATOR: usize = 512;
    claim(PER_OPERATOR * text.bytes().filter(|byte| operators.as_bytes().contains(byte)).count())
}

/// Adds to a text that may grow long, with an eye on memory and on Ctrl-C.
pub(crate) fn append(text: &mut String, more: &str) -> Result<()> {
    interrupt::check()?;
    if text.len() + more.len() > text.capacity() {
        claim(2 * text.len() + more.len())?;
    }
    text.push_str(more);
    Ok(())
}

/// The same in code that has no error to return.
#[inline]
pub(crate) fn insist(bytes: usize) {
    escape::unless(claim(bytes));
}

/// A test of whether so many bytes are left.
fn room() -> impl Fn(usize) -> bool {
    let left = physical().into_iter().chain(in_cgroups(Path::new("/"))).min().unwrap_or(usize::MAX);
    // Untouched pages cost nothing, and the system refuses them beyond a resource limit.
    move |wanted| {
        wanted <= left && std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(wanted).is_ok()
    }
}

#[cold]
fn spare_after(bytes: usize) -> Result<usize> {
    let fits = room();
    if let Some(spare) = ALLOWANCES.into_iter().find(|spare| fits(bytes.saturating_add(RESERVE + spare))) {
        // A large claim is about to be used, perhaps several times over, so the next is looked at too.
        return Ok(if bytes > ALLOWANCES[1] { spare.min(ALLOWANCES[1]) } else { spare });
    }
    // Small commands go on working after the error, on a quarter of what is left of the reserve.
    ALLOWANCE
        .set([RESERVE / 2, RESERVE / 16].into_iter().find(|&left| fits(left)).map_or(0, |left| left / 4));
    Err(shortage(bytes))
}

/// Fails unless so many bytes, and half of the reserve, are left. What was granted unseen is taken back.
pub(super) fn ensure_headroom(bytes: usize) -> Result<()> {
    ALLOWANCE.set(ALLOWANCE.get().min(ALLOWANCES[1]));
    if room()(bytes + RESERVE / 2) { Ok(()) } else { Err(shortage(bytes.max(RESERVE / 2))) }
}

fn shortage(bytes: usize) -> Error {
    Error::new(format!("out of memory: this may need {} MB more, which is not left", bytes.div_ceil(1 << 20)))
        .hint("the variables are unchanged; free some with clear")
}

/// The bytes of data that the process has mapped.
pub(super) fn process_size() -> Option<usize> {
    field(Path::new("/proc/self/status"), "VmData:").map(|kilobytes| kilobytes << 10)
}

/// The number after `key` at the start of a line.
fn field(file: &Path, key: &str) -> Option<usize> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn physical() -> Option<usize> {
    let kilobytes = |key| field(Path::new("/proc/meminfo"), key);
    Some((kilobytes("MemAvailable:")? + kilobytes("SwapFree:").unwrap_or(0)).saturating_mul(1024))
}

/// The least that is left in this process's control group and those above it. Cached files give way.
fn in_cgroups(root: &Path) -> Option<usize> {
    let groups = std::fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let left_in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limit, used, cache) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max", "memory.current", ["active_file ", "inactive_file "]),
            "memory" => (
                "sys/fs/cgroup/memory",
                "memory.limit_in_bytes",
                "memory.usage_in_bytes",
                ["total_active_file ", "total_inactive_file "],
            ),
            _ => return None,
        };
        let left = |group: &Path| {
            let read = |name: &str, key| field(&root.join(mount).join(group).join(name), key);
            let limit = read(limit, "")?;
            let cached: usize = cache.iter().filter_map(|key| read("memory.stat", key)).sum();
            Some(limit.saturating_sub(read(used, "")?.saturating_sub(cached)))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(left).min()
    };
    groups.lines().filter_map(left_in_hierarchy).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("proc/self/cgroup", "0::/jobs/7\n"),
            ("sys/fs/cgroup/jobs/7/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/memory.max", "1000\n"),
            ("sys/fs/cgroup/jobs/memory.current", "900\n"),
            ("sys/fs/cgroup/jobs/memory.stat", "anon 600\ninactive_file 200\nactive_file 100\n"),
        ] {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(in_cgroups(root.path()), Some(400));
    }

    #[test]
    fn the_impossible_is_refused() {
        assert!(claim(1 << 60).unwrap_err().message().contains("out of memory"));
    }
}
