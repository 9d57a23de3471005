//! The history file. One that cannot be read or written is no reason to stop.

use std::path::PathBuf;

use rustyline::history::{FileHistory, History};

use crate::files;

/// `NAC_HISTORY`, or else `.nac_history` in the home folder.
fn file() -> Option<PathBuf> {
    std::env::var_os("NAC_HISTORY")
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".nac_history")))
}

/// The editor gives up at a byte that is not UTF-8, so those are replaced in the file.
fn mended_file() -> Option<PathBuf> {
    let path = file()?;
    if path.is_file()
        && let Ok(bytes) = files::read_data(&path)
        && str::from_utf8(&bytes).is_err()
    {
        drop(files::write(&path, String::from_utf8_lossy(&bytes).as_bytes()));
    }
    Some(path)
}

pub(super) fn load(history: &mut FileHistory) {
    mended_file().map(|path| history.load(&path));
}

pub(super) fn append(history: &mut FileHistory) {
    if file().is_some_and(|path| history.append(&path).is_err()) {
        mended_file().map(|path| history.append(&path));
    }
}
