//! Bertini's input files.

use std::sync::LazyLock;

use regex::Regex;

use super::scope::{Dialect, NAME, Scope, assignment, keyword};
use super::{Passage, System, blanked, pattern};
use crate::base::Result;

pub(super) fn is_form(code: &str) -> bool {
    static FUNCTIONS: LazyLock<Regex> =
        LazyLock::new(|| pattern(&format!(r"(?m)(^|;|INPUT)\s*function\s+{NAME}(\s*,\s*{NAME})*\s*;")));
    FUNCTIONS.is_match(code)
}

pub(super) fn read(code: &str) -> Result<System> {
    // The settings, the word that opens the input, and all from the word that closes it.
    static FRAME: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"(?ms)\b(?i:CONFIG\b.*?\bEND)\b|\bINPUT\b|^\s*(?i:INPUT)\s*$|(\bEND\b|^\s*(?i:END)\b).*")
    });
    let code = FRAME.replace_all(code, |frame: &regex::Captures| blanked(&frame[0]));
    let (mut scope, mut functions) = (Scope::new(Dialect::Bertini), Vec::<Passage>::new());
    scope.define("Pi".into(), &Passage::new("pi", 1))?;
    for statement in (Passage { text: code.into(), line: 1 }).split(';', |_| true) {
        match keyword(&statement) {
            (_, rest) if rest.text.starts_with(['=', '[']) => {
                let (name, value) = assignment(&statement)?;
                functions.iter_mut().filter(|own| own.text == name).for_each(|own| own.line = value.line);
                scope.define(name, &value)?;
            }
            ("constant" | "subfunction" | "parameter", names) => {
                scope.announced.extend(names.list().into_iter().map(|name| name.text))
            }
            ("variable_group" | "hom_variable_group" | "variable", names) => {
                names.list().iter().try_for_each(|name| scope.declare(name))?
            }
            ("function", names) => {
                scope.announced.extend(names.list().into_iter().map(|name| name.text));
                functions.extend(names.list())
            }
            (word @ ("pathvariable" | "random" | "random_real" | "definedSubfunction"), _) => {
                return Err(statement.error(format_args!("Bertini's {word} is not supported")));
            }
            _ => return Err(statement.error("this is neither a declaration nor a definition")),
        }
    }
    let equations = scope.expand_all(&functions)?;
    scope.system(&equations)
}
