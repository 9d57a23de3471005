//! The evaluator: a walk over the tree, with variables in slots.

mod access;
mod assign;
mod call;
mod command;
mod eval;
mod exec;
mod footprint;
mod habits;
mod hints;
mod resolve;
mod rewrites;
mod scalar;
mod sharing;
mod words;
mod workspace;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

pub(crate) use command::{Call, Command, Topic, find_command};
use rustc_hash::FxHashMap;

pub(crate) use self::resolve::Callee;
pub(crate) use self::rewrites::name_unrecorded;

use crate::base::random::Random;
use crate::base::source::{Source, Span};
use crate::base::{Error, Result, limits};
use crate::display::Console;
use crate::display::plot::Figures;
use crate::files::Streams;
use crate::syntax::{self, Function, Origin, Scope, Unit};
use crate::value::{Environment, Foreign, Shared, Value, Values};

/// The variables of one call, or of the workspace.
struct Frame {
    scope: Rc<Scope>,
    vars: Vec<Option<Value>>,
    /// The source of the code that is running.
    unit: Rc<Unit>,
    /// `nargin` and `nargout`, inside a function.
    counts: Option<(usize, usize)>,
    /// What `end` stands for, inside a subscript.
    last: Option<usize>,
    /// The slots whose variables other calls see too.
    links: Vec<(syntax::Slot, Rc<Shared>)>,
    environment: Option<Rc<Environment>>,
}

impl Frame {
    fn new(scope: Rc<Scope>, unit: Rc<Unit>) -> Self {
        Self {
            vars: vec![None; scope.len()],
            scope,
            unit,
            counts: None,
            last: None,
            links: Vec::new(),
            environment: None,
        }
    }
}

/// Calls a foreign function.
type Host = Rc<dyn Fn(&mut Interp, &Foreign, Values) -> Result<Values>>;

pub(crate) struct Interp {
    frame: Frame,
    depth: usize,
    pub topics: &'static [Topic],
    /// What each name called so far turned out to be.
    callees: FxHashMap<Rc<str>, Callee>,
    /// The functions of the scripts and prompt lines that were run.
    defined: FxHashMap<Rc<str>, (Rc<Function>, Rc<Unit>)>,
    /// Where function files are looked for, before the current folder.
    folders: Vec<PathBuf>,
    pub console: Console,
    random: Random,
    seed: u64,
    habits: habits::Habits,
    sharing: sharing::Sharing,
    pub host: Option<Host>,
    /// Whether a foreign function is only being tried, so that its failure is an ordinary error.
    pub is_trial: bool,
    pub figures: Figures,
    pub streams: Streams,
    pub started: Instant,
    /// Seconds from `started` to the last `tic`.
    pub tic: Option<f64>,
}

impl Interp {
    pub(crate) fn new(topics: &'static [Topic], console: Console) -> Self {
        let unit = Rc::new(Unit { source: Source::new("", ""), functions: Default::default() });
        Self {
            frame: Frame::new(Rc::new(Scope::new()), unit),
            depth: 0,
            habits: Default::default(),
            sharing: Default::default(),
            host: None,
            is_trial: false,
            topics,
            callees: FxHashMap::default(),
            defined: FxHashMap::default(),
            folders: Vec::new(),
            console,
            random: Random::new(0),
            seed: 0,
            figures: Figures::default(),
            streams: Streams::default(),
            started: Instant::now(),
            tic: None,
        }
    }

    /// Runs a script in the current scope.
    pub(crate) fn run(&mut self, source: &Arc<Source>, origin: Origin) -> Result<()> {
        let script = self.parse(source, origin)?;
        if self.depth == 0 || !script.unit.functions.is_empty() {
            // Files may have changed since the last line was typed.
            self.callees.clear();
        }
        for (name, function) in &script.unit.functions {
            self.defined.insert(name.clone(), (function.clone(), script.unit.clone()));
        }
        self.within(script.unit, |interp| interp.block(&script.body).map(drop))
    }

    /// Runs a script file, or the input lines of a transcript. The function files beside it are in its sight.
    pub(crate) fn run_file(&mut self, path: &Path) -> Result<()> {
        let source = crate::files::read_script(path)?;
        self.add_folder(
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")),
        );
        self.run(&syntax::transcript::inputs_only(source), Origin::File)
    }

    /// The values of one expression, in the current scope.
    pub(crate) fn evaluate(&mut self, source: &Arc<Source>, nargout: usize) -> Result<Values> {
        let script = self.parse(source, Origin::File)?;
        let [
            syntax::Statement {
                kind:
                    syntax::StatementKind::Expression { value, .. }
                    | syntax::StatementKind::Either { difference: value, .. },
                ..
            },
        ] = &script.body[..]
        else {
            return Err(Error::new(format!("'{}' is not an expression", source.text)));
        };
        self.within(script.unit.clone(), |interp| interp.eval_all(value, nargout, false))
    }

    fn parse(&mut self, source: &Arc<Source>, origin: Origin) -> Result<syntax::Script> {
        let parsed = syntax::parse(source, Rc::make_mut(&mut self.frame.scope), origin);
        self.frame.vars.resize(self.frame.scope.len(), None);
        parsed
    }

    /// Runs code from another source on the same variables.
    fn within<R>(&mut self, unit: Rc<Unit>, body: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let outer = std::mem::replace(&mut self.frame.unit, unit);
        let result = self.nested(body);
        self.frame.unit = outer;
        result
    }

    /// One level of the user's recursion.
    fn nested<R>(&mut self, body: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        crate::base::ensure!(self.depth < limits::RECURSION,
            "the recursion passes the limit of {} calls", limits::RECURSION;
            hint: "check that the function has a case in which it does not call itself");
        crate::base::interrupt::check()?;
        self.depth += 1;
        let result = crate::base::escape::caught(|| crate::base::deep(|| body(self)));
        self.depth -= 1;
        result
    }

    #[cold]
    fn locate(&self, error: Error, span: Span) -> Error {
        error.at(&self.frame.unit.source, span)
    }

    /// A function that draws random numbers is not the same from one call to the next.
    pub(crate) fn random(&mut self) -> &mut Random {
        crate::expr::mark_local();
        &mut self.random
    }

    pub(crate) fn seed(&self) -> u64 {
        self.seed
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        (self.seed, self.random) = (seed, Random::new(seed));
    }
}
