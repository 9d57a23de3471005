//! Runs the script cases in this folder, one file a topic, each case in a scratch folder of its own.
//!
//! | Line | Meaning |
//! | --- | --- |
//! | `%% name` | starts a case, which must run to its end; with ` (slow)` after the name, only under `--ignored` |
//! | `%| text` | a line of its exact output |
//! | `%! error TEXT` | it must stop with an error that contains this, in any letter case |
//! | `%! says TEXT` | its warnings or notes must contain this |
//! | `%! quiet` | it must give no warning |
//!
//! The scratch folder holds a copy of `files/`.

use std::fs;
use std::path::Path;
use std::time::Duration;

use libtest_mimic::{Arguments, Failed, Trial};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(300);
const END_MARK: &str = "@@reached-the-end";

fn folder() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases"))
}

fn check(body: &str) -> Result<(), Failed> {
    let marked = |mark| body.lines().filter_map(move |line| line.strip_prefix::<&str>(mark));
    let expected: Vec<&str> =
        marked("%|").map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end()).collect();
    let error = marked("%! error").next().map(|text| text.trim().to_lowercase());
    // Functions follow the statements of a script, so the mark goes before them.
    let (statements, functions) = body.split_at(body.find("\nfunction ").unwrap_or(body.len()));
    let scratch = tempfile::tempdir()?;
    for file in fs::read_dir(folder().join("files"))? {
        let file = file?;
        fs::copy(file.path(), scratch.path().join(file.file_name()))?;
    }
    let end =
        if error.is_none() && expected.is_empty() { format!("disp('{END_MARK}')") } else { String::new() };
    fs::write(scratch.path().join("main.nac"), format!("{statements}\n{end}{functions}\n"))?;
    let mut nac = assert_cmd::Command::new(env!("CARGO_BIN_EXE_nac"));
    let run = nac.current_dir(scratch.path()).arg("main.nac").timeout(PATIENCE).output()?;
    let (printed, said) = (String::from_utf8_lossy(&run.stdout), String::from_utf8_lossy(&run.stderr));
    let ends_rightly = match &error {
        Some(text) => run.status.code() == Some(1) && said.to_lowercase().contains(text),
        None if expected.is_empty() => run.status.success() && printed.contains(END_MARK),
        None => run.status.success() && printed.lines().map(str::trim_end).eq(expected),
    };
    let speaks_rightly = marked("%! says ").all(|text| said.contains(text))
        && !(marked("%! quiet").next().is_some() && said.contains("warning:"));
    if ends_rightly && speaks_rightly {
        return Ok(());
    }
    Err(format!("{}\n--- printed:\n{printed}--- said:\n{said}--- in:\n{body}", run.status).into())
}

fn main() -> std::io::Result<()> {
    let mut trials = Vec::new();
    for file in fs::read_dir(folder())? {
        let path = file?.path();
        let Some(topic) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".cases")) else {
            continue;
        };
        for case in format!("\n{}", fs::read_to_string(&path)?).split("\n%% ").skip(1) {
            let (title, body) = case.split_once('\n').unwrap_or((case, ""));
            let (name, body) = (title.trim_end_matches(" (slow)"), body.to_owned());
            trials.push(
                Trial::test(format!("{topic}::{name}"), move || check(&body))
                    .with_ignored_flag(name != title),
            );
        }
    }
    trials.sort_by(|a, b| a.name().cmp(b.name()));
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}
