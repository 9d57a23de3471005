//! The names that a file of Bertini, msolve or Singular declares and defines, and its expressions in terms of them.

use std::sync::LazyLock;

use indexmap::{IndexMap, IndexSet};
use regex::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Passage, System, pattern};
use crate::base::{Result, ensure, limits};
use crate::poly::{Formula, Var};

pub(super) const NAME: &str = r"[A-Za-z_@][A-Za-z0-9_@]*(?:\([0-9, ]+\)|\[[0-9, ]+\])*";

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Dialect {
    #[default]
    Bertini,
    /// It has no exponents in its numbers, so `2e-1` is a product if e is an unknown.
    Msolve,
    /// The same, and `2x2y` is one monomial.
    Singular,
}

#[derive(Default)]
pub(super) struct Scope {
    dialect: Dialect,
    /// By their names in the file.
    unknowns: IndexMap<String, Var>,
    /// Each in parentheses, and in terms of the unknowns.
    definitions: FxHashMap<String, String>,
    /// Declared to get a value, so that `i` or `pi` among them is not the constant.
    pub announced: FxHashSet<String>,
    expanded_bytes: usize,
    pub notes: Vec<String>,
}

/// The first word of a statement, and the rest.
pub(super) fn keyword(statement: &Passage) -> (&str, Passage) {
    let end = statement.text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(statement.text.len());
    (&statement.text[..end], statement.part(end..statement.text.len()))
}

pub(super) fn assignment(statement: &Passage) -> Result<(String, Passage)> {
    match statement.text.find('=') {
        Some(at) => Ok((key(&statement.text[..at]), statement.part(at + 1..statement.text.len()))),
        None => Err(statement.error("this is neither a declaration nor a definition")),
    }
}

pub(super) fn ensure_characteristic_zero(name: &str, line: usize) -> Result<()> {
    ensure!(["0", "QQ", "ZZ", "integer", "real", "complex"].contains(&name),
        "line {line}: the coefficients are not real or complex numbers, as the characteristic is {name}";
        hint: "if they may be read as numbers, make it 0");
    Ok(())
}

/// Blanks among the indices of a name do not count.
pub(super) fn key(name: &str) -> String {
    name.trim().replace(", ", ",").replace("( ", "(").replace(" )", ")")
}

/// The variable that this name is in polynomial text, if it is one.
fn variable(name: &str) -> Option<Var> {
    let mut found = Vec::new();
    Formula::parse(name).ok().filter(|_| Formula::is_variable_name(name))?.collect_variables(&mut found);
    found.pop()
}

impl Scope {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self { dialect, ..Self::default() }
    }

    pub(super) fn has_unknowns(&self) -> bool {
        !self.unknowns.is_empty()
    }

    /// Unknown k, counted from 1, as the file names it.
    pub(super) fn unknown(&self, k: usize) -> Option<&str> {
        self.unknowns.get_index(k.checked_sub(1)?).map(|unknown| &**unknown.0)
    }

    /// A name that polynomial text cannot have, such as i, gets an underscore at its end.
    pub(super) fn declare(&mut self, name: &Passage) -> Result<()> {
        let own = key(&name.text);
        let (stem, indices) = own.split_at(own.find(['(', '[']).unwrap_or(own.len()));
        let renamed = || variable(&format!("{}_{indices}", stem.trim_start_matches(['_', '@'])));
        let var = variable(&own).or_else(|| {
            renamed().inspect(|var| self.notes.push(format!("the unknown {own} is called {var} here")))
        });
        ensure!(
            self.unknowns.len() < limits::TERMS,
            "the unknowns are beyond the limit of {}",
            limits::TERMS
        );
        match var.filter(|_| !self.unknowns.contains_key(&own)) {
            Some(var) => self.unknowns.insert(own, var),
            None => {
                let text = name.text.escape_debug();
                return Err(name.error(format_args!("'{text}' cannot be an unknown, or is one already")));
            }
        };
        Ok(())
    }

    pub(super) fn define(&mut self, name: String, value: &Passage) -> Result<()> {
        if self.unknowns.contains_key(&name) {
            return Err(value.error(format_args!("{name} is an unknown, and cannot be given a value")));
        }
        let value = self.expand(value)?.text;
        self.define_as_written(name, &value);
        Ok(())
    }

    /// The value is polynomial text, whatever its names mean in the file.
    pub(super) fn define_as_written(&mut self, name: String, value: &str) {
        self.definitions.insert(name, format!("({value})"));
    }

    fn meaning(&self, name: &str) -> Option<String> {
        let name = key(name);
        self.unknowns.get(&name).map(Var::to_string).or_else(|| self.definitions.get(&name).cloned())
    }

    /// `2x2y` as `2*x^2*y`.
    fn short_monomial(&self, token: &str) -> Option<String> {
        static POWER: LazyLock<Regex> = LazyLock::new(|| pattern("([^0-9])([0-9]*)"));
        let letters = token.find(char::is_alphabetic)?;
        let mut factors: Vec<String> = (letters > 0).then(|| token[..letters].into()).into_iter().collect();
        for power in POWER.captures_iter(&token[letters..]) {
            let base = self.meaning(&power[1])?;
            factors.push(if power[2].is_empty() { base } else { format!("{base}^{}", &power[2]) });
        }
        Some(factors.join("*"))
    }

    /// The length and the meaning of the token at the start of `rest`, which starts with a digit or a name.
    fn token(&mut self, rest: &str, line: usize) -> (usize, Option<String>) {
        static WORD: LazyLock<Regex> = LazyLock::new(|| pattern(&format!("^{NAME}")));
        static NUMBER: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[0-9]*\.?[0-9]*(?:[eEdD][-+]?[0-9]+)?"));
        static MONOMIAL: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(?:[0-9]+(?:/[0-9]+)?)?[A-Za-z]\w*"));
        let name = WORD.find(rest).map(|name| name.as_str());
        if let Some((name, meaning)) = name.and_then(|name| Some((name, self.meaning(name)?))) {
            return (name.len(), Some(meaning));
        }
        if self.dialect == Dialect::Singular
            && let Some(token) = MONOMIAL.find(rest).map(|token| token.as_str())
            && !rest[token.len()..].starts_with(['(', '['])
            && let Some(product) = self.short_monomial(token)
        {
            let is_raised = ["^", "**"].iter().any(|sign| rest[token.len()..].trim_start().starts_with(sign));
            if is_raised && product.contains('*') {
                self.notes
                    .push(format!("line {line}: all of {token} is raised to the power, as Singular has it"));
            }
            return (
                token.len(),
                Some(if is_raised { format!("({product})") } else { format!("{product} ") }),
            );
        }
        if let Some(name) = name {
            return (name.len(), None);
        }
        let number = NUMBER.find(rest).map_or("", |number| number.as_str());
        match number.find(char::is_alphabetic) {
            Some(at)
                if self.dialect != Dialect::Bertini
                    && !number.contains('.')
                    && WORD.find(&rest[at..]).is_some_and(|name| self.meaning(name.as_str()).is_some()) =>
            {
                (at, Some(format!("{}*", &number[..at])))
            }
            _ => (number.len().max(1), None),
        }
    }

    pub(super) fn expand(&mut self, passage: &Passage) -> Result<Passage> {
        let (mut text, mut rest) = (String::new(), &*passage.text);
        while let Some(start) = rest.find(|c: char| c.is_ascii_alphanumeric() || "_@.".contains(c)) {
            let (length, meaning) = self.token(&rest[start..], passage.line);
            let token = &rest[start..start + length];
            // msolve knows no constants and no functions.
            let needs_meaning = self.announced.contains(token)
                || self.dialect == Dialect::Msolve && token.starts_with(char::is_alphabetic);
            ensure!(
                meaning.is_some() || !needs_meaning,
                "line {}: {token} is neither a declared unknown nor defined",
                passage.line + passage.text[..passage.text.len() - rest.len() + start].matches('\n').count()
            );
            text.extend([&rest[..start], meaning.as_deref().unwrap_or(token)]);
            self.expanded_bytes += meaning.map_or(0, |meaning| meaning.len().saturating_sub(length));
            ensure!(
                self.expanded_bytes <= limits::SOURCE_BYTES,
                "line {}: the definitions expand beyond the limit of {} MB",
                passage.line,
                limits::SOURCE_BYTES >> 20
            );
            rest = &rest[start + length..];
        }
        Ok(Passage::new(&(text + rest), passage.line))
    }

    /// The system of equations that are expanded already.
    pub(super) fn system(mut self, equations: &[Passage]) -> Result<System> {
        let (system, unknowns) =
            (System::of(equations)?, self.unknowns.values().copied().collect::<IndexSet<_>>());
        ensure!(unknowns.len() == self.unknowns.len(), "two of the unknowns would have the same name here");
        if let Some(stray) = system.unknowns.difference(&unknowns).next() {
            let uses = |equation: &&Passage| {
                System::of(std::slice::from_ref(equation)).is_ok_and(|one| one.unknowns.contains(stray))
            };
            let place = equations.iter().find(uses).unwrap_or(&equations[0]);
            return Err(place.error(format_args!("{stray} is neither a declared unknown nor defined")));
        }
        self.notes.truncate(super::MAX_NOTES);
        Ok(System { unknowns, notes: [self.notes, system.notes].concat(), ..system })
    }

    pub(super) fn expand_all(&mut self, passages: &[Passage]) -> Result<Vec<Passage>> {
        passages.iter().map(|passage| self.expand(passage)).collect()
    }
}
