//! Polynomials as text, in NAClab's layout: `3 + x^2 - 2*x*y + (5+3i)*x*z`.

use super::{Monomial, Poly, Var};
use crate::base::{C64, escape, interrupt, limits, memory, number};

impl Poly {
    /// The text that reads back as exactly this polynomial.
    pub(crate) fn exact_text(&self) -> String {
        self.text(number::exact)
    }

    /// The reverse of [`Self::exact_text`], at any length and for any coefficient or name; `None` for other text.
    pub(crate) fn from_exact_text(text: &str) -> Option<Self> {
        let mut words = text.split(' ');
        let first = words.next()?;
        let (mut terms, mut next) =
            (Vec::new(), Some(first.strip_prefix('-').map_or(("+", first), |size| ("-", size))));
        while let Some((sign @ ("+" | "-"), word)) = next {
            interrupt::poll();
            if terms.len() == terms.capacity() {
                memory::insist(3 * size_of_val(&terms[..]));
            }
            let (monomial, c) = exact_term(word)?;
            terms.push((monomial, if sign == "-" { C64::new(-c.re, 0.0 - c.im) } else { c }));
            next = words.next().map(|sign| (sign, words.next().unwrap_or_default()));
        }
        next.is_none().then(|| Self::from_terms(terms))
    }

    /// The text with coefficients rounded to so many significant digits.
    pub(crate) fn rounded_text(&self, digits: usize) -> String {
        self.text(|x| number::general(x, digits))
    }

    pub(crate) fn text(&self, spell: impl Fn(f64) -> String) -> String {
        let mut text = String::new();
        for (monomial, c) in self.terms() {
            let negative = c.im == 0.0 && c.re < 0.0;
            text += match (text.is_empty(), negative) {
                (true, true) => "-",
                (true, false) => "",
                (false, true) => " - ",
                (false, false) => " + ",
            };
            let size =
                if c.im == 0.0 { spell(c.re.abs()) } else { format!("({})", number::complex(*c, &spell)) };
            let term = match (monomial.is_one(), size == "1") {
                (true, _) => size,
                (false, true) => monomial.to_string(),
                (false, false) => format!("{size}*{monomial}"),
            };
            escape::unless(memory::append(&mut text, &term));
        }
        if text.is_empty() { "0".into() } else { text }
    }
}

/// `3*x^2*y`, `(1-2i)*x` or `x`.
fn exact_term(word: &str) -> Option<(Monomial, C64)> {
    let is_number = |factor: &&str| {
        factor.starts_with(|c: char| c.is_ascii_digit() || c == '(') || matches!(*factor, "Inf" | "NaN")
    };
    let mut factors = word.split('*').peekable();
    let c = factors.next_if(is_number).map_or(Some(C64::ONE), number::parse_complex)?;
    let power = |factor: &str| {
        let (name, exponent) = factor.split_once('^').unwrap_or((factor, "1"));
        let exponent = exponent.parse::<u32>().ok().filter(|&k| k as usize <= limits::DEGREE)?;
        let is_name = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || "_(,)".contains(c));
        is_name.then(|| (Var::new(name), exponent))
    };
    let (vars, exponents): (Vec<Var>, Vec<u32>) = factors.map(power).collect::<Option<_>>()?;
    vars.is_sorted_by(|a, b| a < b).then(|| (Monomial::from_exponents(&vars, exponents), c))
}
