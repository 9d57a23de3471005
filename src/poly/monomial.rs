//! Variables and their products.

use std::cmp::Ordering;
use std::sync::{LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::{Result, ensure, limits};

/// An interned name: cheap to copy and compare, and ordered naturally (`x2` before `x10`).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Var(&'static Name);

#[derive(Debug)]
struct Name {
    text: String,
    /// The text with each run of digits led by its length, so that byte order is natural order.
    key: Vec<u8>,
}

impl Var {
    pub(crate) fn new(name: &str) -> Self {
        static NAMES: LazyLock<Mutex<FxHashMap<&'static str, Var>>> = LazyLock::new(Mutex::default);
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = names.get(name) {
            return known;
        }
        let mut key = Vec::new();
        for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            if run[0].is_ascii_digit() {
                key.extend([b'0', run.len().min(255) as u8]);
            }
            key.extend(run);
        }
        let interned = Self(Box::leak(Box::new(Name { text: name.into(), key })));
        names.insert(interned.name(), interned);
        interned
    }

    pub(crate) fn name(self) -> &'static str {
        &self.0.text
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Var {}

impl std::hash::Hash for Var {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl Ord for Var {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.0.key.cmp(&other.0.key) }
    }
}

impl PartialOrd for Var {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Display for Var {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

/// Ascending variables with positive exponents. The order is NAClab's: the last variable is the most
/// significant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Monomial(SmallVec<[(Var, u32); 3]>);

impl Monomial {
    pub(crate) fn power_of(var: Var, exponent: u32) -> Self {
        Self::from_exponents(&[var], [exponent])
    }

    /// The variables must be distinct.
    pub(crate) fn from_exponents(vars: &[Var], exponents: impl IntoIterator<Item = u32>) -> Self {
        let mut factors: SmallVec<_> = vars.iter().copied().zip(exponents).filter(|&(_, k)| k > 0).collect();
        factors.sort();
        Self(factors)
    }

    /// Every monomial with at most these exponents and this total degree, ascending.
    pub(crate) fn all_within(vars: &[Var], most: &[u32], degree: u32) -> Result<Vec<Self>> {
        let mut all = vec![Self::default()];
        for (&var, &most) in vars.iter().zip(most) {
            let count: usize = all.iter().map(|m| most.min(degree - m.degree()) as usize + 1).sum();
            ensure!(
                count <= limits::TERMS,
                "that is more monomials than the limit of {} terms",
                limits::TERMS
            );
            let extend =
                |m: Self| (0..=most.min(degree - m.degree())).map(move |k| m.times(&Self::power_of(var, k)));
            all = all.into_iter().flat_map(extend).collect();
        }
        all.sort();
        Ok(all)
    }

    pub(crate) fn factors(&self) -> &[(Var, u32)] {
        &self.0
    }

    pub(crate) fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn degree(&self) -> u32 {
        self.0.iter().fold(0, |sum, &(_, k)| sum.saturating_add(k))
    }

    pub(crate) fn exponent(&self, var: Var) -> u32 {
        self.0.iter().find(|factor| factor.0 == var).map_or(0, |factor| factor.1)
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        let mut factors = self.0.clone();
        for &(var, k) in &other.0 {
            match factors.binary_search_by(|factor| factor.0.cmp(&var)) {
                Ok(at) => factors[at].1 += k,
                Err(at) => factors.insert(at, (var, k)),
            }
        }
        Self(factors)
    }

    /// `None` unless `divisor` divides this monomial.
    pub(crate) fn over(&self, divisor: &Self) -> Option<Self> {
        let divides = divisor.0.iter().all(|&(var, k)| self.exponent(var) >= k);
        divides.then(|| self.map_exponents(|var, k| k - divisor.exponent(var)))
    }

    pub(crate) fn map_exponents(&self, change: impl Fn(Var, u32) -> u32) -> Self {
        Self(self.0.iter().map(|&(var, k)| (var, change(var, k))).filter(|&(_, k)| k > 0).collect())
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.iter().rev().cmp(other.0.iter().rev())
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Display for Monomial {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (at, &(var, k)) in self.0.iter().enumerate() {
            write!(f, "{}{var}", if at > 0 { "*" } else { "" })?;
            if k > 1 {
                write!(f, "^{k}")?;
            }
        }
        Ok(())
    }
}

/// The variables in which Taylor expansions and functionals are written.
pub(crate) fn coordinates(n: usize) -> Vec<Var> {
    (1..=n).map(|k| Var::new(&format!("x{k}"))).collect()
}
