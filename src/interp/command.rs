//! What a built-in command is. Its names, usage, help, example and code stand together, and
//! `help`, completion, the argument checks and the reference page are all made from them.

use std::ops::RangeInclusive;

use super::Interp;
use super::footprint::Footprint;
use crate::base::{Error, Result, count};
use crate::value::{Value, Values};

#[derive(Clone, Copy)]
pub(crate) struct Command {
    /// One form a line, such as `[s, k] = sort(A[, dim])`. Brackets mark optional arguments, and `...` any
    /// number.
    pub usage: &'static str,
    /// One sentence, and then any further help.
    pub help: &'static str,
    /// Code that runs by itself.
    pub example: &'static str,
    pub run: fn(&mut Call) -> Result<Values>,
    /// Other names, separated by blanks.
    pub aliases: &'static str,
    /// Whether it may run long enough to need a line of progress.
    pub is_long: bool,
    /// Whether its arguments are left unevaluated, and it is called with none.
    pub skips_arguments: bool,
    /// Tried first if an argument is sparse. If it gives nothing, `run` gets the dense forms.
    pub sparse: Option<SparseForm>,
}

type SparseForm = fn(&mut Call) -> Result<Option<Values>>;

/// The commands of one subject.
pub(crate) struct Topic {
    pub name: &'static str,
    pub title: &'static str,
    pub commands: &'static [&'static [Command]],
}

impl Topic {
    pub(crate) fn commands(&self) -> impl Iterator<Item = &'static Command> + use<> {
        self.commands.iter().copied().flatten()
    }
}

/// The command and its own spelling of the name.
pub(crate) fn find_command(topics: &[Topic], name: &str) -> Option<(&'static Command, &'static str)> {
    let mentions = |command: &&Command| command.usage.contains(name) || command.aliases.contains(name);
    topics
        .iter()
        .flat_map(Topic::commands)
        .filter(mentions)
        .find_map(|command| Some((command, command.names().find(|&own| own == name)?)))
}

/// One line of a usage, taken apart.
struct Form {
    results: &'static str,
    name: &'static str,
    arguments: &'static str,
}

impl Command {
    pub(crate) const fn new(
        usage: &'static str,
        help: &'static str,
        example: &'static str,
        run: fn(&mut Call) -> Result<Values>,
    ) -> Self {
        Self { usage, help, example, run, aliases: "", is_long: false, skips_arguments: false, sparse: None }
    }

    pub(crate) const fn also(self, aliases: &'static str) -> Self {
        Self { aliases, ..self }
    }

    pub(crate) const fn long(self) -> Self {
        Self { is_long: true, ..self }
    }

    pub(crate) const fn skipping_arguments(self) -> Self {
        Self { skips_arguments: true, ..self }
    }

    pub(crate) const fn or_sparse(self, form: SparseForm) -> Self {
        Self { sparse: Some(form), ..self }
    }

    pub(crate) fn call(&self, call: &mut Call) -> Result<Values> {
        /// The working copies of fewer entries are not worth looking up.
        const LARGE: usize = 1 << 18;
        if let Some(form) = self.sparse.filter(|_| call.args.iter().any(Value::is_sparse)) {
            match form(call)? {
                Some(results) => return Ok(results),
                None => {
                    call.args = call.args.iter().map(Value::densified).collect::<Result<_>>()?;
                    if call.args.iter().any(|arg| arg.len() > LARGE) {
                        Footprint::of(call.interp.topics, call.name).claim(&call.args)?;
                    }
                }
            }
        }
        (self.run)(call)
    }

    fn forms(&self) -> impl Iterator<Item = Form> + use<> {
        self.usage.lines().map(|line| {
            let (results, call) = line.split_once(" = ").unwrap_or(("", line));
            let (name, arguments) = call.split_once('(').unwrap_or((call, ""));
            Form { results, name, arguments: arguments.strip_suffix(')').unwrap_or(arguments) }
        })
    }

    /// The names in its forms, which may differ, and then its aliases.
    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        let mut names: Vec<_> = self.forms().map(|form| form.name).collect();
        names.dedup();
        names.into_iter().chain(self.aliases.split_whitespace())
    }

    /// The first sentence of the help.
    pub(crate) fn summary(&self) -> &'static str {
        let line = self.help.lines().next().unwrap_or_default();
        line.find(". ").map_or(line, |end| &line[..=end])
    }

    /// The usage lines that apply to this name.
    pub(crate) fn usage_of(&self, name: &str) -> Vec<&'static str> {
        let own: Vec<_> = self
            .usage
            .lines()
            .zip(self.forms())
            .filter(|(_, form)| form.name == name)
            .map(|pair| pair.0)
            .collect();
        if own.is_empty() { self.usage.lines().collect() } else { own }
    }

    /// The names of the results, in the first form of this name that has any.
    pub(crate) fn results_of(&self, name: &str) -> &'static str {
        let results = self.usage_of(name).into_iter().find_map(|line| line.split_once(" = "));
        results.map_or("", |split| split.0.trim_matches(['[', ']']))
    }

    /// How many arguments its forms take under this name, and the most results that they give.
    pub(super) fn arity(&self, name: &str) -> Arity {
        let is_alias = self.forms().all(|form| form.name != name);
        let (mut least, mut most, mut results) = (usize::MAX, 0, 0);
        for form in self.forms().filter(|form| is_alias || form.name == name) {
            let required = form.arguments.split('[').next().unwrap_or_default();
            least = least.min(items(required.trim_end_matches("...").trim_end_matches(", ")));
            most = most.max(items(form.arguments));
            results = results.max(items(form.results));
        }
        Arity { arguments: least..=most, results }
    }
}

/// The number of comma-separated items outside braces.
fn items(list: &str) -> usize {
    if list.contains("...") {
        return usize::MAX;
    }
    let outside = list.split(['{', '}']).step_by(2);
    usize::from(!list.is_empty()) + outside.map(|part| part.matches(',').count()).sum::<usize>()
}

#[derive(Clone)]
pub(crate) struct Arity {
    arguments: RangeInclusive<usize>,
    results: usize,
}

impl Arity {
    pub(super) fn check(&self, command: &Command, name: &str, given: usize, wanted: usize) -> Result<()> {
        let message = match (*self.arguments.start(), *self.arguments.end()) {
            (least, _) if given < least => {
                format!("{name} needs at least {}, but was given {given}", count(least, "argument"))
            }
            (_, most) if given > most => {
                format!("{name} takes at most {}, but was given {given}", count(most, "argument"))
            }
            _ if wanted > self.results => {
                format!("{name} gives {}, not {wanted}", count(self.results, "result"))
            }
            _ => return Ok(()),
        };
        Err(Error::new(message).hint(format!("usage: {}", command.usage_of(name).join("\n       "))))
    }
}

/// A command's view of one call.
pub(crate) struct Call<'a> {
    pub interp: &'a mut Interp,
    /// The name under which it was called.
    pub name: &'static str,
    pub args: Values,
    pub nargout: usize,
    /// Whether this call is a whole statement that does not end in `;`.
    pub show: bool,
}
