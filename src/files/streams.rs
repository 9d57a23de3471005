//! The files that `fopen` has opened.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::io_error;
use crate::base::{Error, Result, fail, limits};

enum Stream {
    /// The text, and how much of it has been read.
    Reading(String, usize),
    /// Unbuffered, so that a log can be watched and outlives a job that is killed.
    Writing(File),
}

#[derive(Default)]
pub(crate) struct Streams(BTreeMap<usize, (PathBuf, Stream)>);

/// 0, 1 and 2 are the standard streams.
const FIRST: usize = 3;

fn not_open(id: usize) -> Error {
    Error::new(format!("no file is open with the identifier {id}"))
}

impl Streams {
    pub(crate) fn open(&mut self, path: &Path, mode: &str) -> Result<usize> {
        let failed = |error| io_error("open", path, &error);
        let stream = match mode.trim_end_matches(['t', 'b']) {
            "r" => Stream::Reading(
                super::decode(&super::read(path, limits::ELEMENTS)?, &path.display().to_string())?,
                0,
            ),
            "w" => Stream::Writing(File::create(path).map_err(failed)?),
            "a" => Stream::Writing(OpenOptions::new().append(true).create(true).open(path).map_err(failed)?),
            _ => fail!("the mode '{mode}' is not supported: use 'r', 'w' or 'a'"),
        };
        let id = (FIRST..).find(|id| !self.0.contains_key(id)).unwrap_or(FIRST);
        self.0.insert(id, (path.into(), stream));
        Ok(id)
    }

    pub(crate) fn write(&mut self, id: usize, text: &str) -> Result<()> {
        let (path, stream) = self.0.get_mut(&id).ok_or_else(|| not_open(id))?;
        let Stream::Writing(file) = stream else { fail!("{} is open for reading only", path.display()) };
        file.write_all(text.as_bytes()).map_err(|error| io_error("write", path, &error))
    }

    /// The next line with its line break, which is passed if `advance`; `None` at the end.
    pub(crate) fn line(&mut self, id: usize, advance: bool) -> Result<Option<&str>> {
        let (path, stream) = self.0.get_mut(&id).ok_or_else(|| not_open(id))?;
        let Stream::Reading(text, at) = stream else { fail!("{} is open for writing only", path.display()) };
        let line = text[*at..].split_inclusive('\n').next();
        *at += line.filter(|_| advance).map_or(0, str::len);
        Ok(line)
    }

    pub(crate) fn close(&mut self, id: usize) -> Result<()> {
        self.0.remove(&id).map(drop).ok_or_else(|| not_open(id))
    }

    pub(crate) fn close_all(&mut self) {
        self.0.clear();
    }
}
