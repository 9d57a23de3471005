//! The command line: scripts, the prompt and replays.

pub(crate) mod complete;
mod highlight;
mod history;
mod keys;
mod prompt;
mod replay;
mod signal;

use std::io::{IsTerminal, Read};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand, ValueEnum};

use crate::base::source::Source;
use crate::base::{Error, ErrorKind, Result, limits};
use crate::builtins::TOPICS;
use crate::display::Console;
use crate::interp::Interp;
use crate::linalg::worker;
use crate::syntax::{Origin, transcript};

/// A shell for singular algebra problems: nonisolated solutions, multiple roots, numerical GCDs and
/// defective eigenvalues. With no arguments it gives a prompt, where `help` is a tour.
#[derive(Parser)]
#[command(name = "nac", version, disable_help_subcommand = true)]
struct Arguments {
    /// A .nac or .m script, or a transcript with >> prompts
    file: Option<PathBuf>,
    /// Run this code
    #[arg(
        short = 'e',
        long = "eval",
        value_name = "CODE",
        conflicts_with = "file",
        allow_hyphen_values = true
    )]
    code: Option<String>,
    /// Stay at the prompt afterwards
    #[arg(short, long)]
    interactive: bool,
    /// The seed of the random numbers
    #[arg(long, value_name = "N", default_value_t = 0, global = true)]
    seed: u64,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), global = true)]
    threads: Option<u16>,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", global = true)]
    color: When,
    /// Serve one factorization to the nac that started this one
    #[arg(long, hide = true)]
    worker: bool,
    #[command(subcommand)]
    task: Option<Task>,
}

#[derive(Clone, Copy, ValueEnum)]
enum When {
    Auto,
    Always,
    Never,
}

#[derive(Subcommand)]
enum Task {
    /// Run the >> lines of transcripts, and compare what they print with the text below them
    Replay {
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Print the command reference in Markdown
    Reference,
}

impl Arguments {
    fn has_input(&self) -> bool {
        self.file.is_some() || self.code.is_some()
    }

    fn has_prompt(&self) -> bool {
        self.task.is_none() && (self.interactive || !self.has_input() && std::io::stdin().is_terminal())
    }
}

/// The whole program.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let console = Console::standard([None, Some(true), Some(false)][arguments.color as usize]);
    // If this fails, the default number of threads is used.
    if let Some(threads) = arguments.threads {
        drop(rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global());
    }
    if arguments.worker {
        return ExitCode::from(u8::from(worker::serve().is_err()));
    }
    worker::enable();
    signal::handle_ctrl_c(arguments.has_prompt());
    std::panic::set_hook(Box::new(|panic| {
        eprintln!("internal error: {}", panic.to_string().replace("panicked ", ""))
    }));
    let status = match &arguments.task {
        Some(Task::Replay { files }) => replay::replay(files, arguments.seed, &console)
            .map(|same| u8::from(!same))
            .unwrap_or_else(|error| conclude(&console, &error)),
        Some(Task::Reference) => replay::reference()
            .and_then(|text| console.write(&text))
            .map_or_else(|error| conclude(&console, &error), |()| 0),
        None => session(&arguments, &console),
    };
    let flushed = console.flush().map_or_else(|error| conclude(&console, &error), |()| 0);
    ExitCode::from(if status == 0 { flushed } else { status })
}

/// Reports an error that ends the program, and gives the exit status.
fn conclude(console: &Console, error: &Error) -> u8 {
    if let ErrorKind::Exit(status) = error.kind() {
        return status;
    }
    console.report(error);
    if error.kind() == ErrorKind::Interrupted { signal::INTERRUPTED } else { 1 }
}

fn session(arguments: &Arguments, console: &Console) -> u8 {
    let mut interp = Interp::new(TOPICS, console.clone());
    interp.reseed(arguments.seed);
    console.listen(prompt::Keyboard);
    let interactive = arguments.has_prompt();
    let text = |name: &str, code: String| transcript::inputs_only(Source::new(name, code));
    let mut result = guarded(&mut interp, |interp| match (&arguments.file, &arguments.code) {
        (Some(path), _) => interp.run_file(path),
        (_, Some(code)) => interp.run(&text("-e", code.replace("\r\n", "\n")), Origin::File),
        _ if interactive => Ok(()),
        _ => interp.run(&text("stdin", piped_input()?), Origin::File),
    });
    if interactive && !result.as_ref().is_err_and(|error| matches!(error.kind(), ErrorKind::Exit(_))) {
        result.as_ref().inspect_err(|error| console.report(error)).ok();
        result = prompt::converse(&mut interp, !arguments.has_input());
    }
    result.map_or_else(|error| conclude(console, &error), |()| 0)
}

fn piped_input() -> Result<String> {
    let mut bytes = Vec::new();
    let read = std::io::stdin().take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|error| Error::new(format!("cannot read the input: {error}")))?;
    crate::files::decode(&bytes, "the input")
}

/// Runs code and then draws its figures.
fn guarded(interp: &mut Interp, body: impl FnOnce(&mut Interp) -> Result<()>) -> Result<()> {
    interp.guarded(|interp| body(interp).and_then(|()| interp.figures.draw(&interp.console)))
}
