//! The prompt.

use std::borrow::Cow;
use std::cell::Cell;
use std::io::IsTerminal;

use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{
    ColorMode, CompletionType, Config, Context, DefaultEditor, Editor, Event, EventHandler, Helper,
};

use super::complete::Names;
use super::keys::Keys;
use super::{guarded, highlight, history};
use crate::base::source::Source;
use crate::base::{Error, ErrorKind, Result, interrupt};
use crate::display::{Console, Listener, Style};
use crate::interp::Interp;
use crate::syntax::{Origin, transcript};

const PROMPT: &str = ">> ";
const CONTINUATION: &str = ".. ";
const HISTORY_LINES: usize = 5000;

/// What to run of a typed or pasted text: itself, or the inputs of a transcript one by one.
fn inputs(text: &str) -> Vec<String> {
    if !transcript::has_prompts(text) {
        return vec![text.into()];
    }
    // What was typed before the first pasted prompt is input too.
    let text = if text.trim_start().starts_with(['>', '%']) { text.into() } else { format!(">>{text}") };
    transcript::exchanges(&text).into_iter().map(|exchange| exchange.input.trim_start().into()).collect()
}

fn failure(error: ReadlineError) -> Error {
    Error::new(format!("cannot read from the terminal: {error}"))
}

/// One of the paper's `Step  3:  residual = ...` lines, which is never input.
fn is_step_line(line: &str) -> bool {
    let after = line
        .trim_start()
        .strip_prefix("Step")
        .map(|rest| rest.trim_start().trim_start_matches(char::is_numeric));
    after.is_some_and(|rest| rest.starts_with(':')) && line.contains("residual") && !line.contains('\n')
}

/// Answers `input` from the terminal, or from whatever else standard input is.
pub(super) struct Keyboard;

impl Listener for Keyboard {
    fn input(&self, prompt: &str) -> Result<Option<String>> {
        use std::io::Write;
        let (stdin, mut stdout) = (std::io::stdin(), std::io::stdout());
        let is_typed = stdin.is_terminal() && stdout.is_terminal();
        let (printed, last) =
            prompt.split_at(if is_typed { prompt.rfind('\n').map_or(0, |at| at + 1) } else { prompt.len() });
        drop(write!(stdout, "{printed}").and_then(|()| stdout.flush()));
        if !is_typed {
            return stdin.lines().next().transpose().map_err(|error| failure(error.into()));
        }
        match DefaultEditor::new().and_then(|mut editor| editor.readline(last)) {
            Err(ReadlineError::Interrupted) => Err(interrupt::interruption()),
            Err(ReadlineError::Eof) => Ok(None),
            line => line.map(Some).map_err(failure),
        }
    }
}

/// Reads and runs lines until Ctrl-D or `exit`.
pub(super) fn converse(interp: &mut Interp, greet: bool) -> Result<()> {
    let console = interp.console.clone();
    let colors = if console.has_color() { ColorMode::Forced } else { ColorMode::Disabled };
    let config = Config::builder()
        .max_history_size(HISTORY_LINES)
        .map_err(failure)?
        .completion_type(CompletionType::List)
        .color_mode(colors)
        .build();
    let mut editor = Editor::<Assistant, FileHistory>::with_config(config).map_err(failure)?;
    history::load(editor.history_mut());
    if greet {
        console.line(&format!(
            "nac {}. Type help for a tour, demo for examples, and Ctrl-D to leave.",
            env!("CARGO_PKG_VERSION")
        ))?;
    }
    let keys = Keys::default();
    editor.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(keys.clone())));
    let (mut unfinished, mut in_transcript) = (String::new(), false);
    loop {
        interrupt::PROCESS.clear();
        console.end_line()?;
        editor.set_helper(Some(Assistant {
            names: Names::of(interp),
            console: console.clone(),
            editing: Cell::new(true),
        }));
        keys.start_line();
        let line = editor.readline(if unfinished.is_empty() { PROMPT } else { CONTINUATION });
        // The editor must not keep the arrays shared, or the next assignment would copy them.
        editor.set_helper(None);
        let before = std::mem::take(&mut unfinished);
        let line = match line {
            Ok(text) => text.replace("\r\n", "\n").replace('\r', "\n"),
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => continue,
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(failure(error)),
        };
        // Without bracketed paste a transcript comes line by line, and what follows a pasted prompt at once is output.
        if before.is_empty() {
            let has_prompt = transcript::has_prompts(&line);
            in_transcript = has_prompt || in_transcript && keys.was_waiting();
            if in_transcript && !has_prompt || is_step_line(&line) {
                continue;
            }
        }
        let text = before + &line;
        if inputs(&text).last().is_some_and(|input| transcript::is_incomplete(input)) {
            unfinished = text + "\n";
            continue;
        }
        if editor.add_history_entry(text.trim_end()).unwrap_or(false) {
            history::append(editor.history_mut());
        }
        interrupt::PROCESS.clear();
        let run = |input: &String| {
            guarded(interp, |interp| interp.run(&Source::new("prompt", input), Origin::Prompt))
        };
        match inputs(&text).iter().try_for_each(run) {
            Err(error) if matches!(error.kind(), ErrorKind::Exit(_)) => return Err(error),
            Err(error) => console.end_line().map(|()| console.report(&error))?,
            Ok(()) => {}
        }
    }
}

/// What the line editor asks about the line being typed.
struct Assistant {
    names: Names,
    console: Console,
    /// False once the line is entered, when the brackets are no longer marked.
    editing: Cell<bool>,
}

impl Helper for Assistant {}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let (start, words) = self.names.complete(&line[..position]);
        Ok((start, words.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect()))
    }
}

/// A hint that is shown but cannot be accepted as input.
struct Signature(String);

impl Hint for Signature {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = Signature;

    fn hint(&self, line: &str, position: usize, _: &Context<'_>) -> Option<Signature> {
        let usage = self.names.signature(line).filter(|_| position == line.len())?;
        let room = self
            .console
            .width()
            .checked_sub(PROMPT.len() + line.lines().last()?.chars().count() + 1)
            .filter(|&room| room > 16)?;
        let hint = format!("   {usage}");
        let cut = if hint.len() <= room {
            None
        } else {
            hint.rmatch_indices(' ').find(|space| space.0 + 2 <= room)
        };
        Some(Signature(cut.map_or_else(|| hint.clone(), |space| format!("{} …", &hint[..space.0]))))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, position: usize) -> Cow<'l, str> {
        highlight::highlight(line, self.editing.get().then_some(position)).into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        Style::Heading.paint(prompt).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        Style::Faint.paint(hint).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.editing.set(kind != CmdKind::ForcedRefresh);
        true
    }
}

impl Validator for Assistant {}
