//! Printing, to the console and to files.

use crate::builtins::args::*;
use crate::display::Format;
use crate::display::printf::sprintf;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new("disp(x)", "Prints a value without its name.", "disp([1 2; 3 4])", |call| {
        call.interp.console.disp(&call.args[0]).and(results![])
    })
    .also("display"),
    Command::new(
        "n = fprintf([file, format, ...])",
        "Prints what sprintf gives: to standard output, to standard error (file 2), or to a file from fopen.",
        "fprintf('%d squared is %d\\n', [1:3; (1:3).^2])",
        |call| {
            let to_file = call.args.len() > 1 && call.args[0].class().is_numeric();
            let file = if to_file { call.args.remove(0).integer("the file identifier")? } else { 1 };
            let Some((format, data)) = call.args.split_first() else { fail!("the format is missing") };
            let text = sprintf(&format.text()?, data)?;
            crate::expr::mark_local();
            match file {
                ..1 => {
                    fail!("{file} is not an open file";
                        hint: "fopen gives -1 when it fails, and the reason as its second result")
                }
                1 => call.interp.console.write(&text)?,
                2 => call.interp.console.write_error(&text),
                file => call.interp.streams.write(file as usize, &text)?,
            }
            if call.nargout == 0 { results![] } else { one(text.len()) }
        },
    ),
    Command::new(
        "format([style, notation])",
        "How numbers are shown: format short (the default) or long, each also with e or g; or rat, as fractions.",
        "format long\npi\nformat short",
        |call| {
            let style = Value::cell(call.args.clone()).texts()?.concat();
            let styles = [
                "", "default", "short", "shorte", "shortg", "long", "longe", "longg", "rat", "rational",
                "compact", "loose",
            ];
            let style = styles[Value::from(style).choice(&styles)?];
            if !matches!(style, "compact" | "loose") {
                let notation = style
                    .strip_prefix("short")
                    .or(style.strip_prefix("long"))
                    .unwrap_or(if style.starts_with("rat") { "r" } else { "" })
                    .chars()
                    .next();
                call.interp.console.set_format(Format { long: style.starts_with("long"), notation });
            }
            results![]
        },
    ),
    Command::new(
        "[file, message] = fopen(name[, mode])",
        "Opens a text file to read ('r'), write ('w') or append ('a'); -1 if that fails. What is written reaches the file at once.",
        "f = fopen('note.txt', 'w'); fprintf(f, 'one\\ntwo\\n'); fclose(f);\nf = fopen('note.txt'); line = \
         fgetl(f), fclose(f);",
        |call| match call
            .interp
            .streams
            .open(&call.args[0].path()?, &call.args.get(1).map_or(Ok("r".into()), Value::text)?)
        {
            Ok(file) => results![file, ""],
            Err(error) => results![-1.0, error.message()],
        },
    ),
    Command::new("status = fclose(file)", "Closes a file, or 'all'.", "fclose('all');", |call| {
        match &call.args[0] {
            word @ Value::Char(_) => word.choice(&["all"]).map(|_| call.interp.streams.close_all())?,
            file => call.interp.streams.close(file.count("the file identifier")?)?,
        }
        if call.nargout == 0 { results![] } else { one(0.0) }
    }),
    Command::new(
        "line = fgetl(file)\nline = fgets(file)\nt = feof(file)",
        "The next line, without or with its line break, or -1 at the end; and whether the end is reached.",
        "writematrix([1 2], 'a.csv'); f = fopen('a.csv'); fgetl(f), feof(f), fclose(f);",
        |call| match (
            call.name,
            call.interp.streams.line(call.args[0].count("the file identifier")?, call.name != "feof")?,
        ) {
            ("feof", line) => one(line.is_none()),
            (name, Some(line)) => one(if name == "fgetl" { line.trim_end_matches('\n') } else { line }),
            (_, None) => one(-1.0),
        },
    ),
    Command::new(
        "x = input(prompt[, 's'])",
        "Asks for a line, and gives its value as an expression, or with 's' its text. An empty line gives [].",
        "if false, n = input('How many? '); end",
        |call| {
            let (prompt, as_text) =
                (crate::display::printf::unescape(&call.args[0].text()?), call.choice(1, &["", "s"])? == 1);
            call.interp.figures.draw(&call.interp.console)?;
            match call.interp.console.input(&prompt)? {
                line if as_text => one(line),
                line if line.trim().is_empty() => one(Value::default()),
                line => call.interp.evaluate(&crate::base::source::Source::new("input", line), 1),
            }
        },
    ),
    Command::new("clc", "Clears the terminal.", "clc", |call| {
        call.interp
            .console
            .write(if call.interp.console.is_terminal() { "\x1b[H\x1b[2J" } else { "" })
            .and(results![])
    }),
];
