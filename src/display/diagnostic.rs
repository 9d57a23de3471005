//! Errors with their place, the source line with the fault marked, and a hint.

use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor::Buffer};

use crate::base::source::Place;
use crate::base::{Error, ErrorKind};

/// Characters shown before the fault and from it on. A line of data may have millions.
const BEFORE: usize = 60;
const AFTER: usize = 100;

/// The part of a line around a fault, posing as a file.
struct Excerpt<'a> {
    place: &'a Place,
    text: String,
    fault: Range<usize>,
}

impl<'a> Excerpt<'a> {
    fn new(place: &'a Place) -> Self {
        let (before, after) = place.source.text.split_at(place.span.start as usize);
        let (before, after) =
            (before.rsplit('\n').next().unwrap_or_default(), after.split('\n').next().unwrap_or_default());
        let skipped = before.char_indices().rev().nth(BEFORE).map_or(0, |found| found.0);
        let kept = after.char_indices().nth(AFTER).map_or(after.len(), |found| found.0);
        let lead = format!("{}{}", if skipped > 0 { "..." } else { "" }, &before[skipped..]);
        let fault = lead.len()..lead.len() + place.span.range().len().min(kept);
        let text = format!("{lead}{}{}", &after[..kept], if kept < after.len() { "..." } else { "" });
        // A control character would act on the terminal.
        Self { place, text: text.replace(|c: char| c.is_ascii_control() && c != '\t', "?"), fault }
    }
}

impl<'a> Files<'a> for Excerpt<'a> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.place.source.name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_range(&'a self, (): (), _: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.text.len())
    }

    fn line_number(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(self.place.line_and_column().0)
    }

    fn column_number(&'a self, (): (), _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.place.line_and_column().1)
    }
}

/// `room` is the width of the terminal.
pub(crate) fn render(error: &Error, color: bool, room: usize) -> String {
    let details = &error.0;
    let fitted = |text: &str, margin: usize| {
        super::values::wrap_at(text, 0, room.saturating_sub(margin)).trim_end_matches('\n').to_owned()
    };
    let message = fitted(&details.message, "error: ".len());
    let hint = details.hint.iter().map(|hint| fitted(&format!("hint: {hint}"), "9999 = ".len()));
    let notes: Vec<String> =
        hint.chain(details.places.iter().skip(1).map(|place| format!("called from {place}"))).collect();
    let plain = || {
        format!(
            "error: {}\n{}",
            message,
            notes.iter().map(|note| format!("  = {note}\n")).collect::<String>()
        )
    };
    if error.kind() == ErrorKind::Interrupted {
        return "interrupted\n".into();
    }
    let Some(excerpt) = details.places.first().map(Excerpt::new) else { return plain() };
    let diagnostic = Diagnostic::error()
        .with_message(&message)
        .with_label(Label::primary((), excerpt.fault.clone()))
        .with_notes(notes.clone());
    let mut buffer = if color { Buffer::ansi() } else { Buffer::no_color() };
    match term::emit_to_write_style(&mut buffer, &term::Config::default(), &excerpt, &diagnostic) {
        Ok(()) => format!("{}\n", String::from_utf8_lossy(buffer.as_slice()).trim_end()),
        Err(_) => plain(),
    }
}
