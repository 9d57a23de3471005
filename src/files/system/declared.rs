//! The forms that declare their unknowns: Bertini's, Singular's and msolve's.

use std::sync::LazyLock;

use indexmap::IndexSet;
use regex::Regex;
use rustc_hash::FxHashMap;

use super::{Passage, System, TOKEN, pattern};
use crate::base::{Result, ensure, fail, limits};
use crate::poly::{Formula, Var};

/// `None` if the text is in none of these forms.
pub(super) fn read(code: &str) -> Option<Result<System>> {
    static BERTINI: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)(^|;)\s*function\s+\w[\w\s,]*;"));
    static SINGULAR: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)(^|;)\s*(ring|ideal)\s+\w+\s*="));
    static MSOLVE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"\A\s*([A-Za-z]\w*(?: *, *[A-Za-z]\w*)*),?\s*\n\s*([0-9]+)\n([^;]*)\z"));
    let whole = Passage { text: code.into(), line: 1 };
    if BERTINI.is_match(code) {
        return Some(bertini(&whole));
    }
    if SINGULAR.is_match(code) {
        return Some(singular(&whole));
    }
    let parts = MSOLVE.captures(code)?;
    let [names, characteristic, body] = [1, 2, 3].map(|k| {
        let start = parts.get(k).map_or(0, |part| part.start());
        Passage { text: parts[k].into(), line: 1 + code[..start].matches('\n').count() }
    });
    // A title and a count of equations look the same, but the title's words are no unknowns.
    let is_used = |name: &str| TOKEN.find_iter(&body.text).any(|token| token.as_str() == name.trim());
    names.text.split(',').any(is_used).then(|| {
        let mut scope = Scope::default();
        ensure_characteristic_zero(&characteristic)?;
        list(&names).iter().try_for_each(|name| scope.declare(name))?;
        scope.system(&list(&body))
    })
}

fn list(passage: &Passage) -> Vec<Passage> {
    passage.split(',', |_| true)
}

/// The first word of a statement, and the rest.
fn keyword(statement: &Passage) -> (&str, Passage) {
    let end = statement.text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(statement.text.len());
    (&statement.text[..end], Passage::new(&statement.text[end..], statement.line))
}

fn assignment(statement: &Passage) -> Result<(String, Passage)> {
    match statement.text.split_once('=') {
        Some((name, value)) => Ok((name.trim().into(), Passage { text: value.into(), line: statement.line })),
        None => Err(statement.error("this is neither a declaration nor a definition")),
    }
}

fn ensure_characteristic_zero(field: &Passage) -> Result<()> {
    let name = field.text.trim_matches(['(', ')']).split(',').next().unwrap_or_default().trim();
    ensure!(["0", "QQ", "real", "complex"].contains(&name),
        "line {}: the coefficients are not real or complex numbers, as the characteristic is {name}", field.line;
        hint: "if they may be read as numbers, make it 0");
    Ok(())
}

/// The names that a file has introduced.
#[derive(Default)]
struct Scope {
    unknowns: IndexSet<Var>,
    /// Each in parentheses, and in terms of the unknowns.
    definitions: FxHashMap<String, String>,
    /// Singular's `x2y` for x^2*y.
    has_short_monomials: bool,
    expanded_bytes: usize,
}

impl Scope {
    fn declare(&mut self, name: &Passage) -> Result<()> {
        if Formula::is_variable_name(&name.text) && self.unknowns.insert(Var::new(&name.text)) {
            return Ok(());
        }
        Err(name
            .error(format_args!("'{}' cannot be an unknown, or is one already", name.text.escape_debug())))
    }

    fn define(&mut self, name: String, value: &Passage) -> Result<()> {
        let value = self.expand(value)?.text;
        self.definitions.insert(name, format!("({value})"));
        Ok(())
    }

    fn is_unknown(&self, name: &str) -> bool {
        self.unknowns.contains(&Var::new(name))
    }

    fn short_monomial(&self, token: &str) -> Option<String> {
        static POWER: LazyLock<Regex> = LazyLock::new(|| pattern("([A-Za-z])([0-9]*)"));
        let is_part = |c: char| c.is_ascii_digit() || self.is_unknown(c.encode_utf8(&mut [0; 4]));
        let power = |part: &regex::Captures| {
            format!(" {}^{} ", &part[1], if part[2].is_empty() { "1" } else { &part[2] })
        };
        (self.has_short_monomials && token.chars().all(is_part))
            .then(|| POWER.replace_all(token, power).into())
    }

    fn expand(&mut self, passage: &Passage) -> Result<Passage> {
        let (mut text, mut copied) = (String::new(), 0);
        for token in TOKEN.find_iter(&passage.text) {
            let name = token.as_str();
            let short = self.short_monomial(name).filter(|_| !self.is_unknown(name));
            if let Some(meaning) = self.definitions.get(name).or(short.as_ref()) {
                text.extend([&passage.text[copied..token.start()], meaning]);
                (copied, self.expanded_bytes) = (token.end(), self.expanded_bytes + meaning.len());
                ensure!(
                    self.expanded_bytes <= limits::SOURCE_BYTES,
                    "line {}: the definitions expand beyond the limit of {} MB",
                    passage.line,
                    limits::SOURCE_BYTES >> 20
                );
            }
        }
        Ok(Passage::new(&(text + &passage.text[copied..]), passage.line))
    }

    fn system(mut self, equations: &[Passage]) -> Result<System> {
        let equations = equations.iter().map(|equation| self.expand(equation)).collect::<Result<Vec<_>>>()?;
        let system = System::of(&equations)?;
        if let Some(stray) = system.unknowns.difference(&self.unknowns).next() {
            let uses = |equation: &&Passage| {
                System::of(std::slice::from_ref(equation)).is_ok_and(|one| one.unknowns.contains(stray))
            };
            let place = equations.iter().find(uses).unwrap_or(&equations[0]);
            return Err(place.error(format_args!("{stray} is neither a declared unknown nor defined")));
        }
        Ok(System { unknowns: self.unknowns, ..system })
    }
}

fn bertini(whole: &Passage) -> Result<System> {
    let (mut scope, mut functions, mut in_settings) = (Scope::default(), Vec::new(), false);
    scope.definitions.insert("Pi".into(), "(pi)".into());
    for statement in whole.split(';', |_| true) {
        let statement = match keyword(&statement) {
            ("INPUT", rest) => {
                Passage { line: statement.line + statement.text.matches('\n').count(), ..rest }
            }
            _ => statement,
        };
        match keyword(&statement) {
            ("CONFIG", rest) => in_settings = rest.text != "END",
            ("END", _) if !std::mem::take(&mut in_settings) => break,
            ("END" | "constant" | "subfunction" | "parameter", _) => {}
            _ if in_settings => {}
            ("variable_group" | "hom_variable_group" | "variable", names) => {
                list(&names).iter().try_for_each(|name| scope.declare(name))?
            }
            ("function", names) => functions.extend(list(&names)),
            (word @ ("pathvariable" | "random" | "random_real"), _) => {
                return Err(statement.error(format_args!("Bertini's {word} is not supported")));
            }
            _ => {
                let (name, value) = assignment(&statement)?;
                functions
                    .iter_mut()
                    .filter(|function| function.text == name)
                    .for_each(|function| function.line = value.line);
                scope.define(name, &value)?;
            }
        }
    }
    scope.system(&functions)
}

fn singular(whole: &Passage) -> Result<System> {
    let (mut scope, mut ideal) = (Scope::default(), None::<(String, Passage)>);
    for statement in whole.split(';', |_| true) {
        let uses_ideal =
            |(name, _): &(String, _)| TOKEN.find_iter(&statement.text).any(|token| token.as_str() == name);
        match keyword(&statement) {
            ("ring", _) if !scope.unknowns.is_empty() => {
                return Err(statement.error("there is a second ring"));
            }
            ("ring", rest) => ring(&assignment(&rest)?.1, &mut scope)?,
            (word, rest)
                if ideal.as_ref().is_some_and(|ideal| ideal.0 == word) && rest.text.contains('=') =>
            {
                return Err(
                    statement.error("the ideal is changed here; list all its generators in one statement")
                );
            }
            // What is computed from the ideal is no part of it.
            _ if ideal.as_ref().is_some_and(uses_ideal) => {}
            ("ideal", _) if ideal.is_some() => {
                return Err(statement.error("there is a second ideal, so it is unclear which is the system"));
            }
            ("ideal", rest) => ideal = Some(assignment(&rest)?),
            _ if ideal.is_some() => {}
            ("poly" | "number" | "int", rest) if rest.text.contains('=') => {
                assignment(&rest).and_then(|(name, value)| scope.define(name, &value))?
            }
            (_, rest) if rest.text.starts_with('=') => {
                assignment(&statement).and_then(|(name, value)| scope.define(name, &value))?
            }
            _ => {}
        }
    }
    let Some((_, generators)) = ideal else { fail!("there is a ring, but no ideal") };
    if scope.unknowns.is_empty() {
        return Err(generators.error("there is no ring to say what the unknowns are"));
    }
    scope.system(&list(&generators))
}

/// `0, (x, y(1..3)), dp`
fn ring(definition: &Passage, scope: &mut Scope) -> Result<()> {
    static RANGE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"^(\w+)\( *([0-9]{1,5}) *\.\. *([0-9]{1,5}) *\)$"));
    let [field, names, _order] = &list(definition)[..] else {
        return Err(definition.error("a ring should read like 0, (x, y), dp"));
    };
    ensure_characteristic_zero(field)?;
    let inside = names.text.strip_prefix('(').and_then(|names| names.strip_suffix(')'));
    for name in list(&Passage::new(inside.unwrap_or(&names.text), names.line)) {
        match RANGE.captures(&name.text) {
            Some(range) => (range[2].parse().unwrap_or(0_u32)..=range[3].parse().unwrap_or(0))
                .try_for_each(|k| scope.declare(&Passage::new(&format!("{}({k})", &range[1]), name.line)))?,
            None => scope.declare(&name)?,
        }
    }
    scope.has_short_monomials = true;
    Ok(())
}
