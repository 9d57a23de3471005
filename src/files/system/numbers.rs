//! The numbers in a file that a double cannot hold, or that may be no numbers at all.

use std::borrow::Cow;
use std::sync::LazyLock;

use indexmap::IndexSet;
use regex::{Captures, Regex};

use super::{Passage, TOKEN, pattern};
use crate::base::{Result, number};
use crate::poly::Var;

/// Whole numbers of so many digits may overflow.
const LONG: usize = 300;

/// With both parts of each long fraction divided by the same power of ten.
pub(super) fn without_long_fractions(text: &str) -> Cow<'_, str> {
    static FRACTION: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r"([\w.]*\s*(?:[\^/]|\*\*)\s*[-+]?\s*|[\w.]*[A-Za-z_.])?([0-9]+)\s*/\s*([0-9]+)(\s*\^|\s*\*\*|\.|[eEdD][-+]?[0-9])?",
        )
    });
    if !text.contains('/') || text.len() < LONG {
        return text.into();
    }
    FRACTION.replace_all(text, |parts: &Captures| {
        let (above, below) = (&parts[2], &parts[3]);
        let is_bound_otherwise = parts.get(1).or(parts.get(4)).is_some();
        if is_bound_otherwise || above.len().max(below.len()) < LONG {
            parts[0].into()
        } else {
            format!("({above}e-{0}/{below}e-{0})", below.len() - 1)
        }
    })
}

pub(super) fn ensure_in_range(passage: &Passage, text: &str) -> Result<()> {
    let is_lost = |token: &&str| {
        let is_nonzero = || {
            token.split(['e', 'E']).next().is_some_and(|digits| digits.contains(|c| ('1'..='9').contains(&c)))
        };
        token.starts_with(|c: char| c.is_ascii_digit())
            && number::parse_real(token).is_some_and(|x| x.is_infinite() || x == 0.0 && is_nonzero())
    };
    match TOKEN.find_iter(text).map(|token| token.as_str()).find(is_lost) {
        Some(token) => Err(passage
            .error(format_args!(
                "the number {}... is beyond the range of doubles",
                &token[..token.len().min(20)]
            ))
            .hint("divide the equation by its largest coefficient")),
        None => Ok(()),
    }
}

/// Where factors stand side by side and d is an unknown, `2d-1` may well be 2*d - 1.
pub(super) fn ensure_exponents_are_clear(passages: &[Passage], unknowns: &IndexSet<Var>) -> Result<()> {
    static NUMBER_AND_NAME: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?:^|[^\w.])([0-9]+(?:([eEdD])[-+]?[0-9]+|[A-Za-z]))"));
    let all = || {
        passages.iter().flat_map(|passage| {
            NUMBER_AND_NAME.captures_iter(&passage.text).map(move |found| (passage, found))
        })
    };
    let has_products = all().any(|(_, found)| found.get(2).is_none() && !found[1].ends_with(['i', 'I']));
    let is_doubtful =
        |found: &Captures| found.get(2).is_some_and(|letter| unknowns.contains(&Var::new(letter.as_str())));
    match all().find(|(_, found)| has_products && is_doubtful(found)) {
        Some((passage, found)) => Err(passage
            .error(format_args!(
                "'{}' may be a number, or start with a multiple of the unknown {}",
                &found[1], &found[2]
            ))
            .hint("write * between factors, or a decimal point in the number")),
        None => Ok(()),
    }
}
