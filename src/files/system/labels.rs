//! The numbers and names with which people label equations.

use std::sync::LazyLock;

use regex::Regex;

use super::{Passage, TOKEN, pattern};
use crate::base::Result;

/// `1. `, `2) `, `(3) `, `[4] `, `(2.5) `, `f6: `
static LEFT: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"^\s*(?:[(\[](?:[0-9]+\.)?([0-9]+)[)\]]\s|([0-9]+)\.\s|([0-9]+)\)|[A-Za-z. ]{0,9}([0-9]+) ?:)\s*([^\s*/^=].*)$",
    )
});
/// `   (1)`, after something that could end an equation.
static RIGHT: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(.*[^\s+*/^=(-])\s+\((?:[0-9]+\.)?([0-9]+)\)([,;]?)\.?$"));

/// Whether the numbers count up, as labels do and coefficients hardly ever.
fn counts_up(numbers: &[u64]) -> bool {
    numbers == [1]
        || numbers.len() > 1 && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
}

/// Takes the numbers off the lines and puts a semicolon between each two equations that they mark. With
/// `strict`, what looks like a number but does not count up is refused.
pub(super) fn strip_numbers(lines: &mut [Passage], strict: bool) -> Result<bool> {
    let mut numbered = false;
    for (side, at_left) in [(&LEFT, true), (&RIGHT, false)] {
        let mark = |(k, line): (usize, &Passage)| {
            let parts = side.captures(&line.text)?;
            let (number, rest) =
                if at_left { ((1..5).find_map(|group| parts.get(group))?, 5) } else { (parts.get(2)?, 1) };
            Some(((k, parts[rest].to_owned()), number.as_str().parse::<u64>().ok()?))
        };
        let (marked, numbers): (Vec<_>, Vec<_>) = lines.iter().enumerate().filter_map(mark).unzip();
        if counts_up(&numbers) && (!at_left || marked[0].0 == 0) {
            numbered = true;
            for (k, rest) in marked {
                lines[k].text = if at_left {
                    format!(";{rest}")
                } else {
                    format!("{};", rest.trim_end_matches([',', '.']))
                };
            }
        } else if let Some((k, rest)) = marked.first().filter(|_| strict)
            && !(at_left && rest.starts_with(['+', '-']))
        {
            return Err(lines[*k]
                .error(format_args!(
                    "the number at the {} may label the equation or be a factor",
                    if at_left { "left" } else { "right" }
                ))
                .hint("number all the equations in order, or write * before a factor"));
        }
    }
    Ok(numbered)
}

/// Takes off `f1 =`, `f2 =` and so on, or Singular's `I[1]=`, if every equation has such a name.
pub(super) fn strip_names(equations: &mut [Passage]) -> bool {
    static NAME: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?s)^((?i:[fgp]|eqn?)_?[(\[]?|[_iIjJG]\[)([0-9]+)[)\]]?\s*:?=([^=].*)$"));
    let named = |equation: &Passage| {
        let parts = NAME.captures(&equation.text)?;
        let stem = parts[1].trim_end_matches(['(', '[']);
        let is_unknown = TOKEN.find_iter(&parts[3]).any(|token| token.as_str().starts_with(stem));
        (!is_unknown).then_some((parts[3].to_owned(), parts[2].parse::<u64>().ok()?))
    };
    let Some((bodies, numbers)) = equations.iter().map(named).collect::<Option<(Vec<_>, Vec<_>)>>() else {
        return false;
    };
    if counts_up(&numbers) {
        equations.iter_mut().zip(bodies).for_each(|(equation, body)| equation.text = body);
    }
    counts_up(&numbers)
}
