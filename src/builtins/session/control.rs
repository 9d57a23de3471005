//! Functions, scripts, errors and warnings.

use crate::base::Error;
use crate::base::source::Source;
use crate::builtins::args::*;
use crate::display::printf::sprintf;
use crate::syntax::{Origin, is_identifier};
use crate::value::Target;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[y, ...] = feval(f, ...)",
        "Calls a handle, or the function that a text names.",
        "feval(@max, [1 5 2])",
        |call| call.interp.call(&call.args[0], call.args[1..].into(), call.nargout),
    ),
    Command::new(
        "text = func2str(f)\nf = str2func(text)",
        "A handle as text, and back. The handle from a text captures no variables.",
        "f = str2func('@(x) x + 1'); f(2)",
        |call| match (call.name, &call.args[0]) {
            ("func2str", Value::Handle(handle)) => {
                one(if let Target::Named(name) = &handle.target { name.to_string() } else { handle.text() })
            }
            ("func2str", other) => fail!("expected a function handle, but found a {}", other.describe()),
            (_, text) => one(match text.text()? {
                name if is_identifier(&name) => call.interp.named_handle(&name),
                text => call.interp.handle_from_text(&text, &Struct::default())?,
            }),
        },
    ),
    Command::new(
        "n = nargin([f])\nn = nargout",
        "Inside a function, how many arguments it was given and how many results are wanted. nargin(f) is \
         how many f names, or -1.",
        "nargin(@(x, y) x + y)",
        |call| match call.args.first() {
            Some(Value::Handle(handle)) => {
                one(call.interp.parameter_count(handle)?.map_or(-1.0, |n| n as f64))
            }
            Some(other) => fail!("expected a function handle, but found a {}", other.describe()),
            None => call
                .interp
                .argument_counts()
                .and_then(|counts| one(if call.name == "nargin" { counts.0 } else { counts.1 })),
        },
    ),
    Command::new(
        "narginchk(least, most)",
        "Fails unless the current function was given so many arguments.",
        "f = @(varargin) narginchk(1, 2); f(1)",
        |call| {
            let (given, least, most) =
                (call.interp.argument_counts()?.0 as f64, call.args[0].real()?, call.args[1].real()?);
            ensure!(
                (least..=most).contains(&given),
                "the function takes {least} to {most} arguments, but was given {given}"
            );
            results![]
        },
    ),
    Command::new(
        "run(file)",
        "Runs a script in the current workspace.",
        "f = fopen('hello.nac', 'w'); fprintf(f, 'disp hello'); fclose(f);\nrun hello",
        |call| {
            let name = call.args[0].text()?;
            let path = Some(crate::files::path(&name))
                .filter(|path| path.is_file())
                .or_else(|| call.interp.find_script(&name))
                .unwrap_or(name.into());
            call.interp.run_file(&path).and(results![])
        },
    ),
    Command::new(
        "[y, ...] = eval(code)\ntext = evalc(code)",
        "Runs code that is given as text; evalc returns what it prints.",
        "eval('a = 1 + 1')",
        |call| {
            let source = Source::new("eval", call.args[0].text()?);
            if call.name == "evalc" {
                let (result, printed) =
                    call.interp.console.clone().capture(|| call.interp.run(&source, Origin::File));
                return result.and(one(printed));
            }
            if call.nargout == 0 {
                call.interp.run(&source, Origin::File).and(results![])
            } else {
                call.interp.evaluate(&source, call.nargout)
            }
        },
    ),
    Command::new(
        "error([identifier, format, ...])\nrethrow(err)",
        "Stops with a message, formatted as by sprintf. catch err gives a struct with the fields message \
         and identifier.",
        "try\n  error('order %d is too high', 5)\ncatch err\n  disp(err.message)\nend",
        |call| if call.args.iter().all(Value::is_empty) { results![] } else { Err(raised(&call.args)?) },
    )
    .also("throw"),
    Command::new(
        "err = MException(identifier, format, ...)",
        "The struct that catch would give, for throw.",
        "MException('my:id', 'bad value %d', 3)",
        |call| {
            let error = raised(&call.args)?;
            one(Struct::default().with("identifier", &*error.0.identifier).with("message", error.message()))
        },
    ),
    Command::new(
        "assert(condition[, format, ...])",
        "Stops with the message unless every entry of the condition is true.",
        "assert(1 < 2, 'arithmetic is broken')",
        |call| match &call.args[..] {
            [condition, ..] if condition.is_true()? => results![],
            [_] => fail!("assertion failed"),
            args => Err(raised(&args[1..])?),
        },
    ),
    Command::new(
        "warning([identifier, format, ...])",
        "Prints a warning. warning off silences all warnings and notes, and warning on restores them.",
        "warning off\nwarning('not shown')\nwarning on",
        |call| {
            match call.args.first().map(|first| first.choice(&["off", "on"])) {
                // Ours have no identifiers, so switching one of Matlab's leaves them on.
                Some(Ok(on)) if call.choice(1, &["all"]).is_ok() => call.interp.console.set_warnings(on == 1),
                Some(Err(_)) => call.interp.console.warn(raised(&call.args)?.message()),
                _ => {}
            }
            results![]
        },
    ),
    Command::new(
        "message = lastwarn([new])",
        "The last warning, which new replaces.",
        "lastwarn('');",
        |call| one(call.interp.console.last_warning(call.args.first().map(Value::text).transpose()?)),
    ),
];

/// The error that the arguments of `error` describe. A lone text is taken as it stands.
fn raised(args: &[Value]) -> Result<Error> {
    let is_identifier = |text: &str| text.contains(':') && text.split(':').all(is_identifier);
    let (identifier, message) = match args {
        [fields @ Value::Struct(_), ..] => (
            fields.field("identifier").map_or(Ok(String::new()), Value::text)?,
            fields.field("message")?.text()?,
        ),
        [only] => (String::new(), only.text()?),
        [first, format, data @ ..] if is_identifier(&first.text()?) => {
            (first.text()?, sprintf(&format.text()?, data)?)
        }
        _ => (String::new(), sprintf(&args[0].text()?, &args[1..])?),
    };
    let mut error = Error::new(message);
    error.0.identifier = identifier;
    Ok(error)
}
