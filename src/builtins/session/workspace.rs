//! Variables, the path, time, and leaving.

use std::time::{Duration, Instant};

use crate::base::{Error, ErrorKind, interrupt};
use crate::builtins::args::*;
use crate::builtins::library::patterns::compile;
use crate::display::{Table, summary, wrap};
use crate::interp::Callee;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "names = who([pattern, ...])\nwhos([pattern, ...])",
        "Lists the variables; whos with their sizes and classes.",
        "a = 1; p = polynomial('x + 1');\nwhos",
        who,
    ),
    Command::new(
        "clear([name, ...])",
        "Removes the variables named, where * stands for anything, or all of them; clear -except a b keeps \
         those. clear global removes global variables, clear functions resets persistent ones, and clear all does both too.",
        "a = 1; clear a\nexist('a')",
        |call| {
            let mut names = Value::cell(call.args.clone()).texts()?;
            let except = names.first().is_some_and(|first| first == "-except");
            let has = |words: &[&str]| names.iter().any(|name| words.contains(&&**name));
            let (all, globals, functions) = (has(&["all", "-all"]), has(&["global", "-global"]), has(&["functions"]));
            names.retain(|name| !matches!(&**name, "all" | "variables" | "-all" | "-except" | "global" | "-global"));
            let selects = name_filter(&names)?;
            if all || globals {
                call.interp.clear_globals(&|name| selects(name) != except);
            }
            if globals {
                return results![];
            }
            call.interp.clear_functions(&|name| all || functions || !except && names.iter().any(|given| given == name));
            call.interp
                .variables()
                .0
                .keys()
                .filter(|name| selects(name) != except)
                .for_each(|name| call.interp.clear_variable(name));
            results![]
        },
    )
    .also("clearvars"),
    Command::new(
        "k = exist(name[, kind])",
        "1 for a variable, 2 for a file or a function, 5 for a command, 7 for a folder, else 0. kind is \
         'var', 'file', 'dir' or 'builtin'.",
        "exist('Newton')",
        |call| {
            let (name, kind) =
                (call.args[0].text()?, call.choice(1, &["", "var", "file", "dir", "builtin"])?);
            let path = crate::files::path(&name);
            one(match kind {
                0 | 1 if call.interp.variable(&name).is_some() => 1.0,
                0 | 2 | 3 if path.is_dir() => 7.0,
                0 | 2 if path.exists() => 2.0,
                1 | 3 => 0.0,
                _ => match call.interp.find(&name, None)? {
                    Some(Callee::Command(..)) if kind != 2 => 5.0,
                    Some(_) if kind != 4 => 2.0,
                    _ => 0.0,
                },
            })
        },
    ),
    Command::new(
        "folders = path([folders, more])",
        "The folders in which function files are looked for, as one text; with arguments, as addpath.",
        "path(path, '.')",
        |call| {
            for folder in Value::cell(call.args.clone()).texts()?.iter().rev().flat_map(std::env::split_paths)
            {
                if folder.is_dir() {
                    call.interp.add_folder(&folder);
                } else if !folder.as_os_str().is_empty() {
                    call.warn(format_args!("there is no folder {}", folder.display()));
                }
            }
            let joined = std::env::join_paths(call.interp.folders()).unwrap_or_default();
            if call.args.is_empty() || call.nargout > 0 {
                one(&*joined.to_string_lossy())
            } else {
                results![]
            }
        },
    ),
    Command::new(
        "addpath(folder, ...)",
        "Looks for function files in these folders too.",
        "addpath('.')",
        |call| {
            for folder in Value::cell(call.args.clone())
                .texts()?
                .iter()
                .filter(|word| !word.starts_with('-'))
                .rev()
                .flat_map(std::env::split_paths)
            {
                if folder.is_dir() {
                    call.interp.add_folder(&folder)
                } else {
                    call.warn(format_args!("there is no folder {}", folder.display()))
                }
            }
            results![]
        },
    ),
    Command::new("start = tic\nseconds = toc([start])", "A stopwatch.", "tic; seconds = toc;", |call| {
        let now = call.interp.started.elapsed().as_secs_f64();
        if call.name == "tic" {
            call.interp.tic = if call.nargout > 0 { call.interp.tic } else { Some(now) };
            return if call.nargout > 0 { one(now) } else { results![] };
        }
        let Some(start) = call.given(0).map(Value::real).transpose()?.or(call.interp.tic) else {
            fail!("tic has not been called")
        };
        if call.nargout > 0 {
            one(now - start)
        } else {
            call.interp.console.line(&format!("Elapsed time is {:.6} seconds.", now - start)).and(results![])
        }
    }),
    Command::new(
        "seconds = cputime", "The processor time that nac has used, on all threads and in its helper process.", "start = cputime;", |_| {
        one(crate::linalg::worker::processor_time().map_or(f64::NAN, |time| time.as_secs_f64()))
    }),
    Command::new("text = which(name)\ntype(name)", "What a name stands for, and the text of its file.", "which Newton", which),
    Command::new("pause([seconds])", "Draws the figures and waits so long.", "pause(0.01)", |call| {
        call.interp.figures.draw(&call.interp.console)?;
        let (seconds, start) = (call.tolerance_or(0, 0.0)?, Instant::now());
        while start.elapsed().as_secs_f64() < seconds {
            interrupt::check()?;
            std::thread::sleep(Duration::from_millis(5));
        }
        results![]
    }),
    Command::new(
        "value = getenv(name)",
        "An environment variable, or ''.",
        "home = getenv('HOME');",
        |call| {
            let name = call.args[0].text()?;
            one(std::env::vars_os()
                .find(|pair| pair.0 == *name)
                .map_or_else(String::new, |pair| pair.1.to_string_lossy().into()))
        },
    ),
    Command::new("v = version", "The version of nac.", "v = version;", |_| one(env!("CARGO_PKG_VERSION"))),
    Command::new("exit([status])", "Leaves nac.", "if false, exit(1), end", |call| {
        let status = call.given(0).map_or(Ok(0), |status| {
            status
                .as_text()
                .map_or_else(|| status.integer("the status"), |word| Ok(word.parse().unwrap_or(0)))
        })?;
        Err(Error::of_kind(ErrorKind::Exit(status as u8), "exit"))
    })
    .also("quit"),
];

/// Tests a name against patterns with `*`. No patterns select everything.
pub(super) fn name_filter(patterns: &[String]) -> Result<impl Fn(&str) -> bool + use<>> {
    let alternatives: Vec<String> =
        patterns.iter().map(|pattern| regex::escape(pattern).replace(r"\*", ".*")).collect();
    let regex =
        (!patterns.is_empty()).then(|| compile(&format!("^(?:{})$", alternatives.join("|")))).transpose()?;
    Ok(move |name: &str| regex.as_ref().is_none_or(|regex| regex.is_match(name)))
}

fn who(call: &mut Call) -> Result<Values> {
    let (selects, mut variables) =
        (name_filter(&Value::cell(call.args.clone()).texts()?)?, call.interp.variables());
    variables.0.retain(|name, _| selects(name));
    let (console, names) = (&call.interp.console, variables.0.keys().map(|name| &**name));
    if call.nargout > 0 {
        return one(Array::column(names.map(Value::from).collect()));
    }
    if call.name == "who" {
        console.write(&wrap(&names.collect::<Vec<_>>().join("  "), 0, console))?;
    } else if !variables.0.is_empty() {
        let row = |(name, value): (&std::rc::Rc<str>, &Value)| {
            let shown = Some(summary(&value.peeked(), console.format(), 36))
                .filter(|shown| !shown.contains(&value.describe()));
            [name.to_string(), value.describe(), shown.unwrap_or_default()]
        };
        Table::new(["name", "size and class", "value"])
            .with_rows(variables.0.iter().map(row))
            .print_all(console)?;
    }
    results![]
}

fn which(call: &mut Call) -> Result<Values> {
    let name = call.args[0].text()?;
    let (callee, path) = (call.interp.find(&name, None)?, crate::files::path(&name));
    let (place, source) = match callee {
        _ if call.name == "which" && call.interp.variable(&name).is_some() => ("variable".into(), None),
        Some(Callee::Command(..)) => ("built-in".into(), None),
        Some(Callee::Function(_, unit, _)) => (unit.source.name.clone(), Some(unit.source.clone())),
        Some(Callee::Script(source)) => (source.name.clone(), Some(source)),
        None if path.is_file() => {
            (name.clone(), (call.name == "type").then(|| crate::files::read_script(&path)).transpose()?)
        }
        None if call.name == "type" => return Err(call.interp.undefined(&name)),
        None => (String::new(), None),
    };
    let line = match source {
        _ if call.nargout > 0 => return one(place),
        Some(source) if call.name == "type" => source.text.trim_end().into(),
        _ => format!("{name}: {}", if place.is_empty() { "not found" } else { &place }),
    };
    call.interp.console.line(&line).and(results![])
}
