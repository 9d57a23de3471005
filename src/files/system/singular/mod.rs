//! Scripts of Singular that set up one ideal. Statements that only compute with it or print are passed over.
//! A value that cannot be had exactly as Singular has it is an error where the ideal uses it.

mod effects;
mod types;

use std::sync::LazyLock;

use regex::{Captures, Regex};
use rustc_hash::FxHashSet;

use self::effects::{Effects, words};
use self::types::{Type, Types};
use super::scope::{Dialect, Scope, assignment, ensure_characteristic_zero, key, keyword};
use super::{Passage, System, TOKEN, blanked, pattern};
use crate::base::{Error, Result, ensure, fail, interrupt, limits};

pub(super) fn is_form(code: &str) -> bool {
    static DECLARATION: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)(^|;)\s*(ring|ideal)\s+\w+\s*="));
    DECLARATION.is_match(code)
}

struct Ideal {
    name: String,
    /// Expanded. Assigning beyond the end leaves gaps.
    generators: Vec<Option<Passage>>,
    /// A sum drops zeros and repeated generators, so their places are no longer known.
    is_sum: bool,
}

#[derive(Default)]
struct Script {
    scope: Scope,
    types: Types,
    procedures: FxHashSet<String>,
    /// Of a call of any of them.
    call: Effects,
    ideal: Option<Ideal>,
    /// Other ideals, which are computed from it or not assigned yet.
    derived: Vec<String>,
    /// The first statement that was passed over although it may end the script or leave the ring.
    skipped: Option<Passage>,
}

pub(super) fn read(text: &str) -> Result<System> {
    // Texts and comments. After an operand, % is the remainder.
    static IGNORED: LazyLock<Regex> =
        LazyLock::new(|| pattern(r#"(?m)"(?:[^"\\]|\\.)*"|/\*(?s:.*?)\*/|//.*|#.*|(^|[;,])[ \t]*%.*"#));
    let code = IGNORED.replace_all(text, |found: &Captures| {
        format!("{}{}", found.get(1).map_or("", |end| end.as_str()), blanked(&found[0]))
    });
    let mut script = Script { scope: Scope::new(Dialect::Singular), ..Script::default() };
    for statement in statements(&Passage { text: code.into(), line: 1 }) {
        interrupt::check()?;
        if ["quit", "exit"].contains(&&*statement.text) {
            break;
        }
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

/// A block in braces is one statement with its head, and its own statements end in braces.
fn statements(whole: &Passage) -> Vec<Passage> {
    let (mut text, mut depth) = (String::new(), 0_usize);
    for c in whole.text.chars() {
        depth = (depth + usize::from(c == '{')).saturating_sub(usize::from(c == '}'));
        text.push(match c {
            ';' if depth > 0 => '}',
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
        .error("the ideal may depend on this statement, which is not carried out")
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
        static ONE_NAME: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[\w@]+(?:\([0-9, ]+\))*\s*=[^=]"));
        static NAMES: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[\w@]+(?:\s*,\s*[\w@]+)*$"));
        let (word, rest) = keyword(statement);
        if ["proc", "static"].contains(&word) {
            self.procedures.extend(words(&rest.text).find(|&word| word != "proc").map(String::from));
            self.call.include(&Effects::of_procedure(&statement.text));
            return Ok(());
        }
        if words(&statement.text).any(|word| self.procedures.contains(word)) {
            let mut effects = Effects::default();
            effects.include(&self.call);
            self.pass_over(statement, effects)?;
        }
        let is_own = self.ideal.as_ref().is_some_and(|ideal| ideal.name == word);
        let is_type = ["poly", "number", "int", "bigint", "def"].contains(&word);
        match word {
            "ring" => self.ring(&assignment(&rest)?.1),
            "qring" => Err(statement.error("this statement is not supported")),
            "minpoly" if rest.text.starts_with('=') => {
                Err(statement.error("an extension of the field is not supported"))
            }
            "ideal" => self.declare_ideal(&rest),
            _ if is_own && rest.text.contains('=') => self.change_ideal(&rest),
            _ if is_type && ONE_NAME.is_match(&rest.text) => self.define(Some(word), assignment(&rest)?),
            _ if is_type && word != "def" && NAMES.is_match(&rest.text) => (rest.list().into_iter())
                .try_for_each(|name| self.define(Some(word), (name.text, Passage::new("0", name.line)))),
            _ if ONE_NAME.is_match(&statement.text) => self.define(None, assignment(statement)?),
            _ => self.pass_over(statement, Effects::of(&statement.text)),
        }
    }

    fn pass_over(&mut self, statement: &Passage, effects: Effects) -> Result<()> {
        // Killing the ideal when the work is done leaves it the system.
        let is_killed = keyword(statement).0 == "kill";
        let changes_ideal = self.ideal.as_ref().is_some_and(|ideal| effects.names.contains(&ideal.name));
        if effects.is_opaque || changes_ideal && !is_killed {
            return Err(not_run(statement));
        }
        if effects.diverts || changes_ideal {
            self.skipped.get_or_insert_with(|| statement.clone());
        }
        let reason = not_run(statement).message().to_owned();
        self.types.unread.extend(effects.names.into_iter().map(|name| (name, reason.clone())));
        Ok(())
    }

    /// A declaration with this word for its type, or an assignment, which keeps the type.
    fn define(&mut self, declared: Option<&str>, (name, value): (String, Passage)) -> Result<()> {
        if self.ideal.as_ref().is_some_and(|ideal| ideal.name == name) {
            return Err(value.error(format_args!("{name} is the ideal, and cannot be declared again")));
        }
        if self.mentions_ideal(&value) {
            self.derived.extend(words(&name).next().map(String::from));
            return Ok(());
        }
        let value = self.with_numbered_unknowns(&value);
        let wanted = declared.unwrap_or(match self.types.values.get(&name) {
            Some(Type::Int(_)) => "int",
            Some(Type::BigInt) => "bigint",
            Some(_) => "poly",
            None => "def",
        });
        let converted = self.types.check(&value).and_then(|found| match (wanted, found) {
            ("def", _) | ("int", Type::Int(_)) => Ok(found),
            ("bigint", Type::Int(_) | Type::BigInt) => Ok(Type::BigInt),
            ("bigint", _) if value.text.bytes().all(|byte| byte.is_ascii_digit()) => Ok(Type::BigInt),
            ("poly" | "number", _) => Ok(found.max(Type::Number)),
            _ => Err(format!("line {}: the value of {name} is no {wanted}", value.line)),
        });
        match converted {
            Ok(found) => {
                if declared.is_some() {
                    self.types.unread.remove(&name);
                }
                self.types.values.insert(name.clone(), found);
                self.scope.define(name, &value)
            }
            Err(reason) => {
                self.types.unread.extend(words(&name).next().map(|stem| (stem.into(), reason)));
                Ok(())
            }
        }
    }

    fn declare_ideal(&mut self, declaration: &Passage) -> Result<()> {
        if !self.scope.has_unknowns() {
            return Err(declaration.error("there is no ring to say what the unknowns are"));
        }
        let (name, rest) = keyword(declaration);
        match &self.ideal {
            None => {
                self.ideal = Some(Ideal { name: name.into(), generators: vec![None], is_sum: false });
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
        let Some(Ideal { generators, is_sum, .. }) = &mut self.ideal else { return Ok(()) };
        match (k, &new[..]) {
            (None, _) if place.is_empty() => *generators = new,
            (Some(k @ 1..), [only]) if place.starts_with('[') && !*is_sum => {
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
                    if let Some(ideal) = &mut self.ideal {
                        ideal.is_sum |= !rest.text.is_empty();
                    }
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
                    self.types.check(&item).map_err(Error::new)?;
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

    fn whole_number(&self, expression: &Passage) -> Result<usize> {
        let whole = match self.types.check(expression).map_err(Error::new)? {
            Type::Int(value) => usize::try_from(value).ok(),
            _ => None,
        };
        whole.filter(|&value| value <= limits::TERMS).ok_or_else(|| {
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
        self.types.is_over_integers = ["integer", "ZZ"].contains(&kind);
        if self.types.is_over_integers && field.len() > 1 {
            return Err(definition.error("the coefficients are not real or complex numbers, but residues"));
        }
        let names = inside(&names).unwrap_or(names).list();
        names.iter().try_for_each(|name| self.declare(name, Type::Poly, 0))?;
        let mut named = field.iter().skip(1).filter(|part| part.text.starts_with(char::is_alphabetic));
        if !["real", "complex"].contains(&kind) {
            return named.try_for_each(|name| {
                self.scope.notes.push(format!("the parameter {} is listed as an unknown", name.text));
                self.declare(name, Type::Number, 0)
            });
        }
        // A name makes even the field `real` complex.
        let usual = (kind == "complex" && !self.types.symbols.contains_key("i")).then_some("i");
        let Some(unit) = named.next().map(|name| &*name.text).or(usual) else { return Ok(()) };
        self.types.symbols.insert(unit.into(), Type::Number);
        self.scope.define_as_written(unit.into(), "i");
        Ok(())
    }

    /// One unknown, or a range of them in each of its indices.
    fn declare(&mut self, name: &Passage, own: Type, depth: usize) -> Result<()> {
        static RANGE: LazyLock<Regex> = LazyLock::new(|| pattern(r"\(([^().]+)\.\.([^().]+)\)"));
        let Some(range) = RANGE.captures(&name.text).filter(|_| depth < limits::NESTING) else {
            if self.types.values.contains_key(&name.text) {
                return Err(name.error(format_args!("{} has a value, and cannot be an unknown", name.text)));
            }
            self.types.symbols.insert(key(&name.text), own);
            return self.scope.declare(name);
        };
        let [first, last] = [1, 2].map(|k| self.whole_number(&Passage::new(&range[k], name.line)));
        let (first, last) = (first?, last?);
        (0..=first.abs_diff(last)).try_for_each(|step| {
            let k = if first <= last { first + step } else { first - step };
            self.declare(
                &Passage::new(&RANGE.replace(&name.text, format!("({k})")), name.line),
                own,
                depth + 1,
            )
        })
    }
}
