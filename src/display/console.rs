//! Where output goes, and the settings that shape it. Colour is decided once, here.

use std::cell::{Cell, OnceCell, RefCell};
use std::io::{self, Write};
use std::rc::Rc;

use colored::Colorize;

use super::{diagnostic, progress, values};
use crate::base::{Error, ErrorKind, Result, escape, memory};
use crate::value::Value;

/// Matlab's `format`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Format {
    pub long: bool,
    /// `e`, `g` or `r` for fractions, if the notation is not left to the size of the numbers.
    pub notation: Option<char>,
}

#[derive(Clone, Copy)]
pub(crate) enum Style {
    Good,
    Doubtful,
    Bad,
    Heading,
    Faint,
    Keyword,
    Number,
    Text,
}

impl Style {
    pub(crate) fn paint(self, text: &str) -> String {
        // `colored` would ask standard output alone whether to colour.
        colored::control::set_override(true);
        match self {
            Self::Good => text.green().bold(),
            Self::Doubtful => text.yellow().bold(),
            Self::Bad => text.red().bold(),
            Self::Heading => text.bold(),
            Self::Faint => text.bright_black(),
            Self::Keyword => text.magenta(),
            Self::Number => text.cyan(),
            Self::Text => text.green(),
        }
        .to_string()
    }
}

struct Stream {
    writer: RefCell<Box<dyn Write>>,
    color: bool,
    terminal: bool,
}

/// A program in front of the console, which takes over from its streams what it can do better.
pub(crate) trait Listener {
    /// The line that the user types; `None` at the end of the input.
    fn input(&self, prompt: &str) -> Result<Option<String>>;

    /// Whether it has taken a warning or a note.
    fn takes_remark(&self, _label: &str, _message: &str) -> bool {
        false
    }

    /// Whether it has taken a figure.
    fn takes_figure(&self, _figure: &super::plot::Figure) -> Result<bool> {
        Ok(false)
    }
}

struct Shared {
    listener: OnceCell<Box<dyn Listener>>,
    /// Results.
    out: RefCell<Rc<Stream>>,
    /// Errors, warnings, notes and progress.
    err: Stream,
    format: Cell<Format>,
    warnings: Cell<bool>,
    /// Whether the last output left its line unfinished.
    mid_line: Cell<bool>,
    last_warning: RefCell<String>,
}

/// A handle that can be cloned, so that a solver's observer can print while the interpreter is busy.
#[derive(Clone)]
pub(crate) struct Console(Rc<Shared>);

/// A writer whose text can be read back.
#[derive(Clone, Default)]
pub(crate) struct Capture(Rc<RefCell<Vec<u8>>>);

impl Capture {
    pub(crate) fn take(&self) -> String {
        String::from_utf8_lossy(&self.0.take()).into()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut kept = self.0.borrow_mut();
        if kept.len() + bytes.len() > kept.capacity() {
            memory::claim(2 * kept.len() + bytes.len()).map_err(|_| io::ErrorKind::OutOfMemory)?;
        }
        kept.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The width when the output is no terminal.
const PLAIN_WIDTH: usize = 120;

impl Stream {
    fn plain(writer: impl Write + 'static) -> Self {
        Self { writer: RefCell::new(Box::new(writer)), color: false, terminal: false }
    }

    fn paint(&self, style: Style, text: &str) -> String {
        if self.color { style.paint(text) } else { text.into() }
    }
}

/// The status of a program that SIGPIPE ends: 128 + 13.
const CLOSED_PIPE: u8 = 141;

fn output_error(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Error::of_kind(ErrorKind::Exit(CLOSED_PIPE), "the output was closed"),
        _ => Error::new(format!("cannot write the output: {error}")),
    }
}

impl Console {
    pub(crate) fn new(out: impl Write + 'static, err: impl Write + 'static) -> Self {
        Self::from_streams(Stream::plain(out), Stream::plain(err))
    }

    /// Standard output and error. `None` colours what is a terminal, unless NO_COLOR is set.
    pub(crate) fn standard(color: Option<bool>) -> Self {
        use io::IsTerminal;
        let allowed = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let dress = |stream: Stream, terminal: bool| Stream {
            color: color.unwrap_or(terminal && allowed),
            terminal,
            ..stream
        };
        Self::from_streams(
            dress(Stream::plain(io::stdout()), io::stdout().is_terminal()),
            dress(Stream::plain(io::stderr()), io::stderr().is_terminal()),
        )
    }

    fn from_streams(out: Stream, err: Stream) -> Self {
        let (format, mid_line, last_warning) = Default::default();
        Self(Rc::new(Shared {
            out: RefCell::new(Rc::new(out)),
            err,
            listener: OnceCell::new(),
            format,
            warnings: Cell::new(true),
            mid_line,
            last_warning,
        }))
    }

    fn out(&self) -> Rc<Stream> {
        self.0.out.borrow().clone()
    }

    pub(crate) fn write(&self, text: &str) -> Result<()> {
        // A traced function that prints must be run at each point, not replayed.
        crate::expr::mark_local();
        let out = self.out();
        if out.terminal && !text.is_empty() {
            self.0.mid_line.set(!text.ends_with('\n'));
            progress::erase(self.0.mid_line.get());
        }
        let mut writer = out.writer.borrow_mut();
        let written = writer
            .write_all(text.as_bytes())
            .and_then(|()| if out.terminal { writer.flush() } else { Ok(()) });
        written.map_err(output_error)
    }

    pub(crate) fn line(&self, text: &str) -> Result<()> {
        self.write(&format!("{text}\n"))
    }

    /// The prompt would write over an unfinished line.
    pub(crate) fn end_line(&self) -> Result<()> {
        self.flush()?;
        if self.0.mid_line.get() { self.write("\n") } else { Ok(()) }
    }

    /// There is nowhere to report a failure of standard error.
    pub(crate) fn write_error(&self, text: &str) {
        // What cannot be flushed now stays waiting, and fails the last flush.
        drop(self.flush());
        if self.0.err.terminal {
            progress::erase(!text.ends_with('\n'));
        }
        drop(self.0.err.writer.borrow_mut().write_all(text.as_bytes()));
    }

    pub(crate) fn flush(&self) -> Result<()> {
        self.out().writer.borrow_mut().flush().map_err(output_error)
    }

    pub(crate) fn warn(&self, message: &str) {
        self.0.last_warning.replace(message.into());
        self.remark(Style::Doubtful, "warning", message);
    }

    pub(crate) fn note(&self, message: &str) {
        self.remark(Style::Heading, "note", message);
    }

    fn remark(&self, style: Style, label: &str, message: &str) {
        if self.0.warnings.get()
            && !self.listener().is_some_and(|listener| listener.takes_remark(label, message))
        {
            let text = values::wrap_at(&format!("{label}: {message}"), 2, self.error_room());
            self.write_error(&text.replacen(label, &self.0.err.paint(style, label), 1));
        }
    }

    pub(crate) fn report(&self, error: &Error) {
        self.write_error(&diagnostic::render(error, self.0.err.color, self.error_room()));
    }

    fn error_room(&self) -> usize {
        if self.0.err.terminal && self.is_terminal() { self.width() } else { usize::MAX }
    }

    pub(crate) fn listen(&self, listener: impl Listener + 'static) {
        self.0.listener.get_or_init(|| Box::new(listener));
    }

    pub(super) fn listener(&self) -> Option<&dyn Listener> {
        self.0.listener.get().map(Box::as_ref)
    }

    pub(crate) fn input(&self, prompt: &str) -> Result<String> {
        crate::expr::mark_local();
        self.flush()?;
        let line = self.listener().map(|listener| listener.input(prompt)).transpose()?.flatten();
        line.ok_or_else(|| Error::new("there is no input left to read"))
    }

    pub(crate) fn set_warnings(&self, on: bool) {
        self.0.warnings.set(on);
    }

    /// Runs `body` with its warnings and notes dropped.
    pub(crate) fn silently<R>(&self, body: impl FnOnce() -> R) -> R {
        let (were_on, last) = (self.0.warnings.replace(false), self.last_warning(None));
        let result = escape::caught(|| Ok(body()));
        self.set_warnings(were_on);
        self.last_warning(Some(last));
        escape::unless(result)
    }

    /// The last warning, which is replaced if `new` is given.
    pub(crate) fn last_warning(&self, new: Option<String>) -> String {
        new.map_or_else(|| self.0.last_warning.borrow().clone(), |new| self.0.last_warning.replace(new))
    }

    /// `name = value`
    pub(crate) fn show(&self, name: &str, value: &Value) -> Result<()> {
        if let Value::Sparse(a) | Value::Mask(a) = value {
            self.line(&format!("{name} = {}, {} nonzero", value.describe(), a.entries().len()))?;
            return self.disp(value);
        }
        self.write(&values::named(name, &value.peeked(), self))
    }

    /// The value alone, as `disp` prints it.
    pub(crate) fn disp(&self, value: &Value) -> Result<()> {
        if let Value::Sparse(a) | Value::Mask(a) = value {
            return self.write(&super::sparse::listing(a, if self.format().long { 15 } else { 5 }));
        }
        self.write(&values::bare(&value.peeked(), self))
    }

    /// Runs `body` and returns what it printed instead of printing it.
    pub(crate) fn capture<R>(&self, body: impl FnOnce() -> R) -> (R, String) {
        let capture = Capture::default();
        let outer = self.0.out.replace(Rc::new(Stream::plain(capture.clone())));
        let result = body();
        self.0.out.replace(outer);
        (result, capture.take())
    }

    /// Text for standard output, in colour if that has it.
    pub(crate) fn paint(&self, style: Style, text: &str) -> String {
        self.out().paint(style, text)
    }

    pub(crate) fn has_color(&self) -> bool {
        self.out().color
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.out().terminal
    }

    /// Shows the progress of a command on a terminal, until the result is dropped.
    pub(crate) fn watch(&self, command: &'static str) -> Option<progress::Watch> {
        self.0.err.terminal.then(|| progress::watch(command, self.0.mid_line.get())).flatten()
    }

    /// Columns and rows.
    pub(crate) fn size(&self) -> (usize, usize) {
        let measured = self.is_terminal().then(terminal_size::terminal_size).flatten();
        measured.map_or((PLAIN_WIDTH, 40), |(width, height)| (usize::from(width.0).max(20), height.0.into()))
    }

    pub(crate) fn width(&self) -> usize {
        self.size().0
    }

    pub(crate) fn format(&self) -> Format {
        self.0.format.get()
    }

    pub(crate) fn set_format(&self, format: Format) {
        self.0.format.set(format);
    }
}
