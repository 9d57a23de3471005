//! `help`, `lookfor` and `demo`.

use super::{demos, manual};
use crate::base::source::Source;
use crate::builtins::args::*;
use crate::display::{Style, wrap};
use crate::interp::{Topic, find_command};
use crate::syntax::{KEYWORDS, Origin};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "help([name])",
        "A tour; or the forms of a command with an example; or the commands of a topic.",
        "help pplus",
        help,
    )
    .also("doc"),
    Command::new(
        "lookfor(word, ...)",
        "Lists the commands whose help has all these words.",
        "lookfor Sylvester",
        |call| {
            let words: Vec<String> =
                Value::cell(call.args.clone()).texts()?.iter().map(|word| word.to_lowercase()).collect();
            let mentions = |command: &&Command| {
                words.iter().all(|word| {
                    [command.usage, command.help, command.aliases].concat().to_lowercase().contains(word)
                })
            };
            let found: Vec<&Command> =
                call.interp.topics.iter().flat_map(Topic::commands).filter(mentions).collect();
            if found.is_empty() {
                call.interp.console.line("No command mentions that.").and(results![])
            } else {
                list(call, found)
            }
        },
    ),
    Command::new(
        "demo([name, show])",
        "Lists the bundled scripts, or runs one in a workspace of its own. demo NAME show prints it.",
        "demo gcd",
        demo,
    ),
];

const TOUR: &str = "\
nac solves algebra problems that ordinary solvers get wrong. Its language is Matlab's.

  Newton({'x^2+y^2-1', '(x^2+y^2-1)*(x+2)'}, [1; 1])   a zero, also on a curve
  Newton(@(X) X'*X - eye(2), [1 0.2; 0 1])             no Jacobian, no rank
  deflate({'x^2+y-3', 'x+y^2/8-1.5'}, [1.1; 1.9])      a multiple zero
  psolve({'x^2+y^2 = 5', 'x*y = 2'})                   all solutions, no start
  gcd('x^3 - 1', 'x^2 - 3*x + 2')                      of rounded data too
  multroot('(x-1)^5*(x+2)^3')                          multiple roots
  jordan([5 1; -1 3])                                  defective eigenvalues
  plotzeros('y^2 = x^3 - x')                           a picture

  help NAME    one command        lookfor WORD   a search
  help TOPIC   its commands       demo           the paper and other examples

End a statement with ; to print nothing. Tab completes, Ctrl-R searches the
history, Ctrl-C stops a computation, and Ctrl-D leaves.
";

const CONTROL_FLOW: &str = "\
if c, ..., elseif c, ..., else, ..., end      while c, ..., end
for k = 1:n, ..., end                         break, continue, return
switch x, case {1, 2}, ..., otherwise, ..., end
try, ..., catch err, ..., end
function [a, b] = name(x, varargin), ..., end
global a b                                    persistent c
";

fn list<'a>(call: &Call, commands: impl IntoIterator<Item = &'a Command>) -> Result<Values> {
    let console = &call.interp.console;
    for command in commands {
        let names = command.names().collect::<Vec<_>>().join(", ");
        console.write(&wrap(&format!("  {names:14}  {}", command.summary()), 18, console))?;
    }
    results![]
}

fn help(call: &mut Call) -> Result<Values> {
    let (console, topics) = (&call.interp.console, call.interp.topics);
    let Some(name) = call.args.first().map(Value::text).transpose()? else {
        let names: Vec<&str> = topics.iter().map(|topic| topic.name).collect();
        return console
            .write(&format!("{TOUR}{}", wrap(&format!("Topics: {}", names.join(" ")), 8, console)))
            .and(results![]);
    };
    if let Some((command, _)) = find_command(topics, &name) {
        return console.write(&manual::page(command, console)).and(results![]);
    }
    if let Some(topic) = topics.iter().find(|topic| topic.name == name) {
        console.line(&console.paint(Style::Heading, topic.title))?;
        return list(call, topic.commands());
    }
    if KEYWORDS.contains(&&*name) || name == "global" || name == "persistent" {
        return console.write(CONTROL_FLOW).and(results![]);
    }
    // A user's file is described by its first block of comments.
    let source = crate::files::read_script(
        &call.interp.find_script(&name).ok_or_else(|| call.interp.undefined(&name))?,
    )?;
    console.line(&demos::description(&source.text).collect::<Vec<_>>().join("\n")).and(results![])
}

fn demo(call: &mut Call) -> Result<Values> {
    let console = &call.interp.console;
    let Some(name) = call.args.first().map(Value::text).transpose()? else {
        for (path, text) in demos::SCRIPTS {
            console.write(&wrap(
                &format!(
                    "  {:25}  {}",
                    demos::name(path),
                    demos::description(text).next().unwrap_or_default()
                ),
                29,
                console,
            ))?;
        }
        return console.line("demo NAME runs one, and demo NAME show prints it.").and(results![]);
    };
    let Some((path, text)) = demos::SCRIPTS.iter().find(|script| demos::name(script.0) == name) else {
        let nearest = demos::SCRIPTS
            .iter()
            .map(|script| demos::name(script.0))
            .min_by_key(|known| strsim::levenshtein(known, &name));
        fail!("there is no demo '{name}'";
            hint: "did you mean '{}'? demo alone lists them", nearest.unwrap_or_default());
    };
    if call.choice(1, &["", "show"])? == 1 {
        return console.write(text).and(results![]);
    }
    let format = console.format();
    let result = call.interp.in_new_workspace(|interp| interp.run(&Source::new(*path, *text), Origin::File));
    call.interp.console.set_format(format);
    result.and(results![])
}
