//! A value with its gradient. A recorded program would not do here, as it has folded its constants into doubles.

use smallvec::SmallVec;

use super::exact_powers;
use crate::base::{C64, Result};
use crate::poly::{Analytic, Function, Ring};

#[derive(Clone)]
pub(crate) struct Slope<B> {
    pub value: B,
    /// The derivatives that are not identically zero, by unknown. With more of them inline, copying takes the time.
    pub gradient: SmallVec<[(usize, B); 2]>,
}

impl<B: Ring> Slope<B> {
    pub(crate) fn unknown(j: usize, value: B) -> Self {
        Self { value, gradient: [(j, B::number(1.0))].into_iter().collect() }
    }

    pub(crate) fn fixed(value: B) -> Self {
        Self { value, gradient: SmallVec::new() }
    }

    #[inline]
    fn add_derivative(&mut self, j: usize, derivative: B) {
        match self.gradient.iter_mut().find(|entry| entry.0 == j) {
            Some(entry) => entry.1 = entry.1.plus(&derivative),
            None => self.gradient.push((j, derivative)),
        }
    }

    /// Adds `factor` times the gradient of `inner`.
    fn chain(&mut self, inner: &Self, factor: &B) -> Result<()> {
        for (j, derivative) in &inner.gradient {
            self.add_derivative(*j, factor.times(derivative)?);
        }
        Ok(())
    }

    /// A function of these operands, with its derivative by each.
    #[inline]
    fn of(value: B, (first, factor): (&Self, &B), second: Option<(&Self, &B)>) -> Result<Self> {
        let room = first.gradient.len() + second.map_or(0, |second| second.0.gradient.len());
        let mut image = Self { value, gradient: SmallVec::with_capacity(room) };
        for (j, derivative) in &first.gradient {
            image.gradient.push((*j, factor.times(derivative)?));
        }
        second.map_or(Ok(()), |(second, factor)| image.chain(second, factor))?;
        Ok(image)
    }

    fn added(mut self, other: &Self) -> Self {
        self.value = self.value.plus(&other.value);
        other.gradient.iter().for_each(|(j, derivative)| self.add_derivative(*j, derivative.clone()));
        self
    }
}

impl<B: Ring> Ring for Slope<B> {
    fn constant(z: C64) -> Self {
        Self::fixed(B::constant(z))
    }

    fn vanishes(&self) -> bool {
        self.gradient.is_empty() && self.value.vanishes()
    }

    fn plus(&self, other: &Self) -> Self {
        self.clone().added(other)
    }

    fn negated(&self) -> Self {
        Self {
            value: self.value.negated(),
            gradient: self.gradient.iter().map(|(j, slope)| (*j, slope.negated())).collect(),
        }
    }

    fn times(&self, other: &Self) -> Result<Self> {
        Self::of(self.value.times(&other.value)?, (self, &other.value), Some((other, &self.value)))
    }

    fn inner<'a>(mut pairs: impl Iterator<Item = (&'a Self, &'a Self)>) -> Result<Self>
    where
        B: 'a,
    {
        let Some((a, b)) = pairs.next() else { return Ok(Self::number(0.0)) };
        let mut sum = a.times(b)?;
        for (a, b) in pairs {
            sum.value = sum.value.plus(&a.value.times(&b.value)?);
            sum.chain(a, &b.value)?;
            sum.chain(b, &a.value)?;
        }
        Ok(sum)
    }

    fn total(terms: Vec<Self>) -> Self {
        terms.into_iter().reduce(|sum, term| sum.added(&term)).unwrap_or_else(|| Self::number(0.0))
    }
}

impl<B: Analytic> Analytic for Slope<B> {
    exact_powers!();

    fn written(text: &str, value: f64) -> Result<Self> {
        B::written(text, value).map(Self::fixed)
    }

    fn as_constant(&self) -> Option<C64> {
        self.gradient.is_empty().then(|| self.value.as_constant()).flatten()
    }

    fn quotient(&self, divisor: &Self) -> Result<Self> {
        let (inverse, value) =
            (B::number(1.0).quotient(&divisor.value)?, self.value.quotient(&divisor.value)?);
        let by_divisor = value.times(&inverse)?.negated();
        Self::of(value, (self, &inverse), Some((divisor, &by_divisor)))
    }

    fn call(&self, function: Function) -> Result<Self> {
        let value = self.value.call(function)?;
        if self.gradient.is_empty() {
            return Ok(Self::fixed(value));
        }
        Self::of(value, (self, &function.slope(&self.value)?), None)
    }
}
