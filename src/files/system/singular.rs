//! Scripts of Singular that set up one ideal. Statements that only compute with it or print are passed over.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::scope::{Dialect, Scope, assignment, ensure_characteristic_zero, keyword};
use super::{Passage, System, TOKEN, blanked, pattern};
use crate::base::{Error, Result, ensure, fail, interrupt, limits};
use crate::poly::Formula;

pub(super) fn is_form(code: &str) -> bool {
    static DECLARATION: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)(^|;)\s*(ring|ideal)\s+\w+\s*="));
    DECLARATION.is_match(code)
}

struct Ideal {
    name: String,
    /// Expanded. Assigning beyond the end leaves gaps.
    generators: Vec<Option<Passage>>,
}

struct Script {
    scope: Scope,
    ideal: Option<Ideal>,
    /// Other ideals, which are computed from it or not assigned yet.
    derived: Vec<String>,
    /// The first statement that was passed over although it may change a value.
    skipped: Option<Passage>,
}

pub(super) fn read(text: &str) -> Result<System> {
    // Texts and comments. After an operand, % is the remainder.
    static IGNORED: LazyLock<Regex> =
        LazyLock::new(|| pattern(r#"(?m)"(?:[^"\\]|\\.)*"|/\*(?s:.*?)\*/|//.*|#.*|(^|[;,])[ \t]*%.*"#));
    let code = IGNORED.replace_all(text, |found: &Captures| {
        format!("{}{}", found.get(1).map_or("", |end| end.as_str()), blanked(&found[0]))
    });
    let mut script =
        Script { scope: Scope::new(Dialect::Singular), ideal: None, derived: Vec::new(), skipped: None };
    for statement in statements(&Passage { text: code.into(), line: 1 }) {
        interrupt::check()?;
        if keyword(&statement).0 == "ring" && script.scope.has_unknowns() {
            if script.ideal.is_none() {
                return Err(statement.error("there is a second ring"));
            }
            script
                .scope
                .notes
                .push(format!("line {}: the second ring, and all after it, is not read", statement.line));
            break;
        }
        script.run(&statement)?;
    }
    let Some(ideal) = script.ideal else { fail!("there is a ring, but no ideal") };
    script.scope.system(&ideal.generators.into_iter().flatten().collect::<Vec<_>>())
}

/// A block in braces is one statement with its head.
fn statements(whole: &Passage) -> Vec<Passage> {
    let (mut text, mut depth) = (String::new(), 0_usize);
    for c in whole.text.chars() {
        depth = (depth + usize::from(c == '{')).saturating_sub(usize::from(c == '}'));
        text.push(match c {
            ';' if depth > 0 => ' ',
            '}' if depth == 0 => ';',
            c => c,
        });
    }
    Passage { text, line: whole.line }.split(';', |_| true)
}

/// What is inside the brackets that surround the whole passage.
fn inside(passage: &Passage) -> Option<Passage> {
    let mut depths = passage.text.bytes().scan(0, |depth, byte| {
        *depth += i32::from(b"([".contains(&byte)) - i32::from(b")]".contains(&byte));
        Some(*depth)
    });
    let end = depths.position(|depth| depth <= 0)?;
    (end > 0 && end + 1 == passage.text.len()).then(|| passage.part(1..end))
}

fn not_run(statement: &Passage) -> Error {
    statement
        .error("the ideal may depend on this loop, branch or count, which is not carried out")
        .hint("let Singular write the ideal out, and put that after the ring")
}

impl Script {
    fn mentions_ideal(&self, passage: &Passage) -> bool {
        let is_ideal = |name: &str| {
            let name = name.split('(').next().unwrap_or(name);
            self.ideal.iter().map(|ideal| &ideal.name).chain(&self.derived).any(|known| known == name)
        };
        TOKEN.find_iter(&passage.text).any(|token| is_ideal(token.as_str()))
    }

    fn run(&mut self, statement: &Passage) -> Result<()> {
        static ASSIGNED: LazyLock<Regex> = LazyLock::new(|| pattern(r"(\w+)\s*(?:\[[^=]*\])?\s*=[^=]"));
        let is_own = |name: &str| self.ideal.as_ref().is_some_and(|ideal| ideal.name == name);
        match keyword(statement) {
            ("ring", rest) => self.ring(&assignment(&rest)?.1),
            ("qring" | "execute", _) => Err(statement.error("this statement is not supported")),
            ("proc" | "static", _) => Ok(()),
            (word, rest)
                if ["for", "while", "if", "else"].contains(&word) || ["++", "--"].contains(&&*rest.text) =>
            {
                if ASSIGNED.captures_iter(&statement.text).any(|found| is_own(&found[1])) {
                    return Err(not_run(statement));
                }
                if statement.text.contains(['=', '+', '-']) {
                    self.skipped.get_or_insert_with(|| statement.clone());
                }
                Ok(())
            }
            ("ideal", rest) => self.declare_ideal(&rest),
            (name, rest) if is_own(name) && rest.text.contains('=') => self.change_ideal(&rest),
            ("poly" | "number" | "int" | "bigint" | "def", rest) if rest.text.contains('=') => {
                self.define(&rest)
            }
            (_, rest)
                if rest.text.starts_with(['=', '('])
                    && ASSIGNED.is_match(&statement.text.replace(['(', ')'], "")) =>
            {
                self.define(statement)
            }
            _ => Ok(()),
        }
    }

    fn define(&mut self, statement: &Passage) -> Result<()> {
        let (name, value) = assignment(statement)?;
        if self.mentions_ideal(&value) {
            self.derived.push(name);
            return Ok(());
        }
        if name == "minpoly" {
            return Err(statement.error("an extension of the field is not supported"));
        }
        let value = self.with_numbered_unknowns(&value);
        self.scope.define(name, &value)
    }

    fn declare_ideal(&mut self, declaration: &Passage) -> Result<()> {
        if !self.scope.has_unknowns() {
            return Err(declaration.error("there is no ring to say what the unknowns are"));
        }
        let (name, rest) = keyword(declaration);
        match &self.ideal {
            None => {
                self.ideal = Some(Ideal { name: name.into(), generators: Vec::new() });
                return if rest.text.is_empty() { Ok(()) } else { self.change_ideal(&rest) };
            }
            Some(_) if !rest.text.is_empty() && !self.mentions_ideal(&rest) => {
                return Err(
                    declaration.error("there is a second ideal, so it is unclear which is the system")
                );
            }
            Some(ideal) if !rest.text.contains("std") && !rest.text.contains("groebner") => {
                let note =
                    format!("line {}: the system is the ideal {}, not {name}", declaration.line, ideal.name);
                self.scope.notes.push(note);
            }
            Some(_) => {}
        }
        self.derived.push(name.into());
        Ok(())
    }

    /// `= generators`, or `[k] = generator`.
    fn change_ideal(&mut self, change: &Passage) -> Result<()> {
        self.skipped.as_ref().map_or(Ok(()), |statement| Err(not_run(statement)))?;
        let (place, value) = assignment(change)?;
        let new = self.generators(&value, 0)?;
        let k = inside(&Passage::new(&place, change.line)).map(|k| self.whole_number(&k)).transpose()?;
        let Some(Ideal { generators, .. }) = &mut self.ideal else { return Ok(()) };
        match (k, &new[..]) {
            (None, _) if place.is_empty() => *generators = new,
            (Some(k @ 1..), [only]) => {
                generators.resize(generators.len().max(k), None);
                generators[k - 1] = only.clone();
            }
            _ => return Err(change.error("this change of the ideal is not supported")),
        }
        Ok(())
    }

    /// Of a list whose items are polynomials, `ideal(...)`, the ideal so far, or that plus another item.
    fn generators(&mut self, list: &Passage, depth: usize) -> Result<Vec<Option<Passage>>> {
        ensure!(
            depth <= limits::NESTING,
            "line {}: ideals nest beyond the limit of {}",
            list.line,
            limits::NESTING
        );
        let mut all = Vec::new();
        for item in list.list() {
            let (word, rest) = keyword(&item);
            let own = self.ideal.as_ref().filter(|ideal| ideal.name == word);
            match (word, own, inside(&rest)) {
                ("ideal" | "", _, Some(inner)) if word == "ideal" || inner.list().len() > 1 => {
                    all.extend(self.generators(&inner, depth + 1)?)
                }
                (_, Some(ideal), _) if rest.text.is_empty() || rest.text.starts_with('+') => {
                    all.extend(ideal.generators.iter().cloned());
                    // I + f + g adds f and g one by one.
                    for addend in rest.split('+', |_| true) {
                        if addend.split('-', |_| true).len() > 1 {
                            return Err(item.error("put what is added to the ideal in parentheses"));
                        }
                        all.extend(self.generators(&addend, depth + 1)?);
                    }
                }
                _ if self.mentions_ideal(&item) => {
                    return Err(
                        item.error("the ideal is changed here by a computation, which is not carried out")
                    );
                }
                _ => {
                    let item = self.with_numbered_unknowns(&item);
                    all.push(Some(self.scope.expand(&item)?));
                }
            }
            ensure!(all.len() <= limits::TERMS, "the generators are beyond the limit of {}", limits::TERMS);
        }
        Ok(all)
    }

    /// With `var(2)` replaced by the second unknown.
    fn with_numbered_unknowns(&self, passage: &Passage) -> Passage {
        static VAR: LazyLock<Regex> = LazyLock::new(|| pattern(r"\bvar\( *([0-9]+) *\)"));
        let name = |found: &Captures| {
            found[1].parse().ok().and_then(|k| self.scope.unknown(k)).unwrap_or(&found[0]).to_owned()
        };
        Passage::new(&VAR.replace_all(&passage.text, name), passage.line)
    }

    fn whole_number(&mut self, expression: &Passage) -> Result<usize> {
        let value =
            Formula::parse(&self.scope.expand(expression)?.text).and_then(|formula| formula.to_poly());
        let value = value.ok().and_then(|p| p.as_coefficient()).map(|z| z.re);
        let whole = value.filter(|x| x.fract() == 0.0 && (0.0..=limits::TERMS as f64).contains(x));
        whole.map(|x| x as usize).ok_or_else(|| {
            expression.error(format_args!("'{}' is not a small whole number", expression.text.escape_debug()))
        })
    }

    /// `0, (x, y(1..3)), dp`, or `QQ[x, y]`.
    fn ring(&mut self, definition: &Passage) -> Result<()> {
        let (field, names) = match (&definition.list()[..], definition.text.find('[')) {
            ([field, names, _order], _) => (field.clone(), names.clone()),
            ([_], Some(at)) => (definition.part(0..at), definition.part(at..definition.text.len())),
            _ => return Err(definition.error("a ring should read like 0, (x, y), dp")),
        };
        let field = inside(&field).unwrap_or(field).list();
        let kind = field.first().map_or("", |kind| &kind.text);
        ensure_characteristic_zero(kind, definition.line)?;
        for name in field.iter().skip(1).filter(|part| part.text.starts_with(char::is_alphabetic)) {
            if kind == "complex" {
                self.scope.define(name.text.clone(), &Passage::new("i", name.line))?;
            } else {
                self.scope.notes.push(format!("the parameter {} is listed as an unknown", name.text));
            }
        }
        let parameters = field
            .iter()
            .skip(1)
            .filter(|part| kind != "complex" && part.text.starts_with(char::is_alphabetic));
        let names = inside(&names).unwrap_or(names).list();
        names.iter().chain(parameters).try_for_each(|name| self.declare(name, 0))
    }

    /// One unknown, or a range of them in each of its indices.
    fn declare(&mut self, name: &Passage, depth: usize) -> Result<()> {
        static RANGE: LazyLock<Regex> = LazyLock::new(|| pattern(r"\(([^().]+)\.\.([^().]+)\)"));
        let Some(range) = RANGE.captures(&name.text).filter(|_| depth < limits::NESTING) else {
            return self.scope.declare(name);
        };
        let [first, last] = [1, 2].map(|k| self.whole_number(&Passage::new(&range[k], name.line)));
        let (first, last) = (first?, last?);
        (0..=first.abs_diff(last)).try_for_each(|step| {
            let k = if first <= last { first + step } else { first - step };
            self.declare(&Passage::new(&RANGE.replace(&name.text, format!("({k})")), name.line), depth + 1)
        })
    }
}
