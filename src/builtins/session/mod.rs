//! Commands that act on the session: output, files, the workspace and help.

pub(super) mod control;
pub(crate) mod demos;
pub(super) mod files;
pub(super) mod help;
pub(crate) mod manual;
pub(super) mod output;
pub(super) mod workspace;
