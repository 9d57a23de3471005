//! File formats. All reading goes through `read`, and all replacing through `write`.

pub(crate) mod market;
pub(crate) mod mat;
mod replace;
mod streams;
pub(crate) mod system;
pub(crate) mod table;
mod text;
mod titles;

use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub(crate) use replace::{hold_writing, lock_folder_of, write};
pub(crate) use streams::Streams;
pub(crate) use text::{decode, read_script, read_text};

use crate::base::{Error, Result, ensure, limits, memory};

/// Says what could not be done to which file, without the operating system's error number.
pub(crate) fn io_error(action: &str, path: &Path, error: &io::Error) -> Error {
    let reason = error.to_string();
    Error::new(format!(
        "cannot {action} {}: {}",
        path.display(),
        reason.split(" (os error").next().unwrap_or_default().to_lowercase()
    ))
}

pub(crate) fn read(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let failed = |error| io_error("read", path, &error);
    let file = std::fs::File::open(path).map_err(failed)?;
    let (size, mut bytes) = (file.metadata().map_err(failed)?.len(), Vec::new());
    // A pipe or a device has no size to check beforehand.
    if size <= limit as u64 {
        // The bytes, and their text.
        memory::claim(2 * size as usize)?;
        bytes.reserve_exact(size as usize + 1);
        file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    }
    ensure!(
        size.max(bytes.len() as u64) <= limit as u64,
        "{} is beyond the limit of {} MB",
        path.display(),
        limit >> 20
    );
    Ok(bytes)
}

pub(crate) fn read_data(path: &Path) -> Result<Vec<u8>> {
    read(path, limits::FILE_BYTES)
}

/// The file that a user means by this name, in which `~` is the home folder.
pub(crate) fn path(name: &str) -> PathBuf {
    match (Path::new(name).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => name.into(),
    }
}
