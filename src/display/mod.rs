//! Values, tables, errors and figures as text or images.

mod console;
mod diagnostic;
mod matrix;
pub(crate) mod plot;
pub(crate) mod printf;
mod progress;
mod sparse;
mod table;
mod values;

pub(crate) use console::{Capture, Console, Format, Listener, Style};
pub(crate) use diagnostic::render as render_error;
pub(crate) use table::Table;
pub(crate) use values::{summary, wrap};
