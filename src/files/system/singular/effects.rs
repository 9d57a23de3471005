//! What a statement that is not carried out may change.

use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashSet;

use crate::files::system::pattern;

static WORD: LazyLock<Regex> = LazyLock::new(|| pattern(r"[A-Za-z_@][\w@]*"));
/// A type, and the names that follow it.
static DECLARATION: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"\b(?:def|int|bigint|number|poly|ideal|vector|module|matrix|intvec|intmat|bigintmat|list|string|map|link|resolution)\s+([\w@]+(?:\s*,\s*[\w@]+)*)",
    )
});

#[derive(Default)]
pub(super) struct Effects {
    /// Those that it declares, assigns or kills, without their indices.
    pub names: FxHashSet<String>,
    /// Whether it may end the script or leave the ring.
    pub diverts: bool,
    /// Whether it runs code that is not in the file, or changes the arithmetic.
    pub is_opaque: bool,
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    WORD.find_iter(text).map(|word| word.as_str())
}

fn declared(text: &str) -> impl Iterator<Item = &str> {
    DECLARATION.captures_iter(text).filter_map(|found| found.get(1)).flat_map(|names| words(names.as_str()))
}

impl Effects {
    /// Of a statement whose inner statements end in braces.
    pub(super) fn of(text: &str) -> Self {
        static CHANGE: LazyLock<Regex> =
            LazyLock::new(|| pattern(r"(?s)^(.*?[^=<>!])=(?:[^=]|$)|^(.*)(?:\+\+|--)[\s)]*$|^\s*kill\b(.*)"));
        static INDEX: LazyLock<Regex> = LazyLock::new(|| pattern(r"\[[^\[\]]*\]"));
        static OPAQUE: LazyLock<Regex> =
            LazyLock::new(|| pattern(r"\b(?:execute|importfrom)\b|`|(?:^|[{}])\s*<|\bminpoly\s*=[^=]"));
        let mut names: FxHashSet<String> = declared(text).map(Into::into).collect();
        for change in text.split(['{', '}', ';']).filter_map(|part| CHANGE.captures(part)) {
            for target in change.iter().skip(1).flatten() {
                names.extend(words(&INDEX.replace_all(target.as_str(), " ")).map(String::from));
            }
        }
        let diverts = words(text).any(|word| ["quit", "exit", "ring", "qring", "setring"].contains(&word));
        Self { names, diverts, is_opaque: OPAQUE.is_match(text) }
    }

    /// Of a call of this procedure. What it declares is its own, unless it exports something.
    pub(super) fn of_procedure(text: &str) -> Self {
        let mut effects = Self::of(text);
        if !words(text).any(|word| word.starts_with("export")) {
            for name in declared(text) {
                effects.names.remove(name);
            }
        }
        // The body may be a text, which is not read.
        effects.is_opaque |= !text.contains('{');
        effects
    }

    pub(super) fn include(&mut self, other: &Self) {
        self.names.extend(other.names.iter().cloned());
        self.diverts |= other.diverts;
        self.is_opaque |= other.is_opaque;
    }
}
