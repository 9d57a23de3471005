//! msolve's form: a line of unknowns, one with the characteristic, and polynomials between commas.

use std::sync::LazyLock;

use regex::Regex;

use super::scope::{Dialect, NAME, Scope, ensure_characteristic_zero};
use super::{Passage, System, pattern};
use crate::base::Result;

/// `None` if the text is not in this form.
pub(super) fn read(whole: &Passage) -> Option<Result<System>> {
    static FORM: LazyLock<Regex> =
        LazyLock::new(|| pattern(&format!(r"\A\s*({NAME}(?:\s*,\s*{NAME})*) *,?\s*\n\s*([0-9]+)\n")));
    let head = FORM.captures(&whole.text)?;
    let (names, characteristic) = (whole.part(head.get(1)?.range()).list(), whole.part(head.get(2)?.range()));
    let body = whole.part(head.get_match().end()..whole.text.len());
    // A title and a count of equations look the same, but the title's words are no unknowns, and no count is 0.
    let is_used = |name: &Passage| {
        let stem = name.text.split(['(', '[']).next();
        super::TOKEN.find_iter(&body.text).any(|token| token.as_str().split('(').next() == stem)
    };
    if characteristic.text != "0" && (body.text.contains(';') || !names.iter().any(is_used)) {
        return None;
    }
    let system = || {
        let mut scope = Scope::new(Dialect::Msolve);
        ensure_characteristic_zero(&characteristic.text, characteristic.line)?;
        names.iter().try_for_each(|name| scope.declare(name))?;
        let equations =
            scope.expand_all(&Passage::new(body.text.trim_end_matches([';', ':']), body.line).list())?;
        scope.system(&equations)
    };
    Some(system())
}
