//! Where released behaviour differs from what a Matlab user means, and should be pointed out.

use super::Interp;
use crate::base::Result;
use crate::expr::Equation;
use crate::value::{Value, WeakArray};

/// So many of the latest texts of each kind are remembered.
const REMEMBERED: usize = 64;

/// Texts, known by their identity and without keeping them alive.
#[derive(Default)]
struct Texts(Vec<WeakArray<char>>);

impl Texts {
    fn insert(&mut self, value: &Value) {
        if let Value::Char(text) = value {
            self.0.retain(WeakArray::is_alive);
            self.0.truncate(REMEMBERED - 1);
            self.0.insert(0, text.downgrade());
        }
    }

    fn contains(&self, value: &Value) -> bool {
        matches!(value, Value::Char(text) if self.0.iter().any(|known| known.is(text)))
    }
}

#[derive(Default)]
pub(super) struct Habits {
    double_quoted: Texts,
    /// What Matlab would have made a list of strings.
    joined: Texts,
    noted: Vec<&'static str>,
}

impl Habits {
    pub(super) fn saw_double_quotes(&mut self, text: &Value) {
        self.double_quoted.insert(text);
    }

    pub(super) fn saw_brackets(&mut self, parts: &[Value], joined: &Value) {
        let is_string = |part: &Value| self.double_quoted.contains(part) || self.joined.contains(part);
        if parts.iter().any(is_string) && parts.iter().filter(|part| !part.is_empty()).count() > 1 {
            self.joined.insert(joined);
        }
    }
}

impl Interp {
    /// The equations of a system that the user has given.
    pub(crate) fn equations(&self, system: &Value) -> Result<Vec<Equation>> {
        if self.habits.joined.contains(system) {
            self.console.warn(
                "brackets have joined double-quoted texts into one equation; list several in a cell: {\"p\", \"q\"}",
            );
        }
        system.equations()
    }

    /// A note that one telling is enough for.
    pub(crate) fn note_once(&mut self, note: &'static str) {
        if !self.habits.noted.contains(&note) {
            self.habits.noted.push(note);
            self.console.note(note);
        }
    }
}
