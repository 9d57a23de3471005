//! The one error type. A solver's error and a user function's error pass through each other's
//! layers, so they share it; the interpreter adds the place on the way up.

use std::sync::Arc;

use super::source::{Place, Source, Span};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a computation or a script stopped.
#[derive(Debug, Clone)]
pub struct Error(pub(crate) Box<Details>);

#[derive(Debug, Clone)]
pub(crate) struct Details {
    pub kind: ErrorKind,
    pub message: String,
    pub hint: Option<String>,
    /// Matlab's `component:mnemonic`, or empty.
    pub identifier: String,
    /// The fault, then the calls that led to it, innermost first.
    pub places: Vec<Place>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ErrorKind {
    /// An ordinary error, which `try` catches.
    Failure,
    /// A failure because a formula has a function of a variable, or one in a denominator or an exponent.
    NotPolynomial,
    /// The source ends inside a block or a bracket: the prompt asks for more.
    Incomplete,
    /// A function being traced did something that has no derivative.
    NotDifferentiable,
    /// Ctrl-C.
    Interrupted,
    /// `exit`, or a closed pipe: leave quietly with this status.
    Exit(u8),
}

/// A runaway recursion is explained by its first few calls.
const MAX_PLACES: usize = 4;

impl Error {
    #[cold]
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Failure, message)
    }

    #[cold]
    pub(crate) fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details { kind, message, hint: None, identifier: String::new(), places: Vec::new() }))
    }

    /// What went wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether `try`, or a solver trying another way, may go on after this error.
    pub(crate) fn is_catchable(&self) -> bool {
        matches!(self.kind(), ErrorKind::Failure | ErrorKind::NotPolynomial | ErrorKind::Incomplete)
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Puts `context: ` before the message.
    pub(crate) fn context(mut self, context: impl std::fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Marks the fault, unless something more specific is marked already.
    #[cold]
    pub(crate) fn at(self, source: &Arc<Source>, span: Span) -> Self {
        if self.0.places.is_empty() { self.called_from(source, span) } else { self }
    }

    /// Adds a call through which the error passed.
    #[cold]
    pub(crate) fn called_from(mut self, source: &Arc<Source>, span: Span) -> Self {
        let same = |place: &Place| place.span == span && Arc::ptr_eq(&place.source, source);
        if self.0.places.len() < MAX_PLACES && !self.0.places.iter().any(same) {
            self.0.places.push(Place { source: source.clone(), span });
        }
        self
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0.places.first() {
            Some(place) => write!(f, "{place}: {}", self.0.message),
            None => f.write_str(&self.0.message),
        }
    }
}

impl std::error::Error for Error {}

/// Returns an error with a formatted message and, after `; hint:`, a formatted hint.
macro_rules! fail {
    ($($message:expr),+ $(; hint: $($hint:expr),+)? $(,)?) => {
        return Err($crate::base::Error::new(format!($($message),+))$(.hint(format!($($hint),+)))?)
    };
}

/// Fails unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($rest:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            $crate::base::fail!($($rest)+);
        }
    };
}

pub(crate) use {ensure, fail};
