//! Singular's arithmetic depends on types: ints wrap around, and a quotient of ints or of polynomials drops its
//! remainder. An expression passes here only if it means the same as in a field.

use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashMap;

use crate::base::limits;
use crate::files::system::scope::{NAME, key};
use crate::files::system::{Passage, pattern};

/// In the order in which one is converted to the next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Type {
    Int(i32),
    BigInt,
    /// Also a constant polynomial.
    Number,
    Poly,
}

/// The failure is a message with its line, which is kept until the value is used.
pub(super) type Checked = Result<Type, String>;

#[derive(Default)]
pub(super) struct Types {
    /// The unknowns, the parameters and the imaginary unit.
    pub symbols: FxHashMap<String, Type>,
    pub values: FxHashMap<String, Type>,
    /// The names, without indices, whose values are not known, and why.
    pub unread: FxHashMap<String, String>,
    pub is_over_integers: bool,
}

impl Types {
    pub(super) fn check(&self, expression: &Passage) -> Checked {
        let mut reader = Reader { types: self, whole: expression, rest: &expression.text, depth: 0 };
        let found = reader.sum()?;
        if reader.rest.trim().is_empty() { Ok(found) } else { reader.unexpected() }
    }

    /// Of a product of symbols with one letter each, such as `2x2y`.
    fn of_monomial(&self, token: &str) -> Option<Type> {
        let letters = token.matches(|c: char| !c.is_ascii_digit() && c != '/');
        letters
            .map(|letter| self.symbols.get(letter))
            .try_fold(Type::Number, |most, own| Some(most.max(*own?)))
    }
}

struct Reader<'a> {
    types: &'a Types,
    whole: &'a Passage,
    rest: &'a str,
    depth: usize,
}

impl Reader<'_> {
    fn refuse(&self, reason: impl std::fmt::Display) -> Checked {
        let read = &self.whole.text[..self.whole.text.len() - self.rest.len()];
        Err(format!("line {}: {reason}", self.whole.line + read.matches('\n').count()))
    }

    fn unexpected(&self) -> Checked {
        /// So many characters show the place.
        const SHOWN: usize = 20;
        match self.rest.trim().chars().take(SHOWN).collect::<String>() {
            start if start.is_empty() => self.refuse("the expression is incomplete"),
            start => {
                self.refuse(format_args!("the expression is not supported from '{}'", start.escape_debug()))
            }
        }
    }

    fn take(&mut self, signs: &[&'static str]) -> Option<&'static str> {
        let rest = self.rest.trim_start();
        let sign = signs.iter().find(|sign| rest.starts_with(**sign))?;
        self.rest = &rest[sign.len()..];
        Some(sign)
    }

    fn int(&self, value: Option<i32>) -> Checked {
        match value {
            Some(value) => Ok(Type::Int(value)),
            None => self.refuse("an int overflows here in Singular; make it a number first"),
        }
    }

    fn combine(&self, a: Type, b: Type, operation: fn(i32, i32) -> Option<i32>) -> Checked {
        match (a, b) {
            (Type::Int(a), Type::Int(b)) => self.int(operation(a, b)),
            _ => Ok(a.max(b)),
        }
    }

    fn sum(&mut self) -> Checked {
        let mut sum = self.product()?;
        while let Some(sign) = self.take(&["+", "-"]) {
            let term = self.product()?;
            sum = self.combine(sum, term, if sign == "+" { i32::checked_add } else { i32::checked_sub })?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Checked {
        let mut product = self.power(false)?;
        while let Some(sign) = self.take(&["*", "/"]) {
            let factor = self.power(sign == "/")?;
            product = match (product, factor) {
                _ if sign == "*" => self.combine(product, factor, i32::checked_mul),
                (Type::Int(a), Type::Int(b)) if a.checked_rem(b) == Some(0) => Ok(Type::Int(a / b)),
                (_, Type::Int(0)) => self.refuse("this is a division by zero"),
                (_, Type::Poly) => {
                    self.refuse("Singular drops the remainder of this division by a polynomial")
                }
                _ if product.max(factor) < Type::Number || self.types.is_over_integers => self.refuse(
                    "Singular drops the remainder of this division of integers; a fraction reads like 3/2",
                ),
                _ => Ok(product.max(factor)),
            }?;
        }
        Ok(product)
    }

    /// With its signs.
    fn power(&mut self, is_divisor: bool) -> Checked {
        let mut sign = 1;
        while let Some(next) = self.take(&["+", "-"]) {
            sign *= if next == "-" { -1 } else { 1 };
        }
        let mut power = self.atom(is_divisor)?;
        while self.take(&["^", "**"]).is_some() {
            let is_inverse =
                power == Type::Number && !self.types.is_over_integers && self.take(&["-"]).is_some();
            power = match (power, self.atom(false)?) {
                (_, Type::Int(_)) if is_inverse => Ok(power),
                (Type::Int(base), Type::Int(k @ 0..)) => self.int(base.checked_pow(k.unsigned_abs())),
                (_, Type::Int(0..)) => Ok(power),
                _ => self.refuse(
                    "an exponent must be an int that is not negative; Singular reads x^3/2 as x^(3/2)",
                ),
            }?;
        }
        self.combine(power, Type::Int(sign), i32::checked_mul)
    }

    fn atom(&mut self, is_divisor: bool) -> Checked {
        static WORD: LazyLock<Regex> = LazyLock::new(|| pattern(&format!("^{NAME}")));
        static MONOMIAL: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[0-9]+(?:/[0-9]+)?[A-Za-z]\w*"));
        static NUMBER: LazyLock<Regex> =
            LazyLock::new(|| pattern(r"^(?:[0-9]+/[0-9]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"));
        if self.take(&["("]).is_some() {
            return self.group();
        }
        self.rest = self.rest.trim_start();
        let (types, rest) = (self.types, self.rest);
        let start = |pattern: &Regex| pattern.find(rest).map(|token| token.as_str());
        if let Some(name) = start(&WORD) {
            self.rest = &rest[name.len()..];
            return self.name(name, is_divisor);
        }
        let monomial = start(&MONOMIAL).and_then(|token| Some((token, types.of_monomial(token)?)));
        let Some(token) = monomial.map(|monomial| monomial.0).or_else(|| start(&NUMBER)) else {
            return self.unexpected();
        };
        self.rest = &rest[token.len()..];
        let is_raised = ["^", "**"].iter().any(|sign| self.rest.trim_start().starts_with(sign));
        match (monomial, token.contains('/')) {
            (_, true) if types.is_over_integers => self.refuse("the ring of the integers has no fractions"),
            (Some((_, Type::Poly)), _) => Ok(Type::Poly),
            (Some(_), _) | (_, true) if is_divisor => self.one_factor(token),
            (None, true) if is_raised => self.one_factor(token),
            _ => Ok(match token.parse() {
                Ok(value) => Type::Int(value),
                Err(_) if types.symbols.is_empty() => Type::BigInt,
                Err(_) => Type::Number,
            }),
        }
    }

    fn one_factor(&self, token: &str) -> Checked {
        self.refuse(format_args!("Singular takes {token} as one factor; say what is meant by parentheses"))
    }

    fn group(&mut self) -> Checked {
        if self.depth == limits::NESTING {
            return self.refuse(format_args!("brackets nest beyond the limit of {}", limits::NESTING));
        }
        self.depth += 1;
        let inner = self.sum()?;
        self.depth -= 1;
        if self.take(&[")"]).is_some() { Ok(inner) } else { self.unexpected() }
    }

    fn name(&self, name: &str, is_divisor: bool) -> Checked {
        let (types, name) = (self.types, key(name));
        if let Some(reason) = name.split(['(', '[']).next().and_then(|stem| types.unread.get(stem)) {
            return Err(reason.clone());
        }
        match (types.symbols.get(&name).or(types.values.get(&name)), types.of_monomial(&name)) {
            (Some(known), _) => Ok(*known),
            (None, Some(Type::Number)) if is_divisor => self.one_factor(&name),
            (None, Some(monomial)) => Ok(monomial),
            (None, None) => self.refuse(format_args!("{name} is neither a declared unknown nor defined")),
        }
    }
}
