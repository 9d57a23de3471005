//! Power series of power series, as deep as a deflation, over long balls.

use crate::base::{C64, Result};
use crate::expr::Series;
use crate::expr::ball::{LongBall, exact_powers};
use crate::poly::{Analytic, Function, Ring};

#[derive(Clone)]
pub(super) enum Jet {
    Ball(LongBall),
    Series(Series<Jet>),
}

impl Jet {
    pub(super) fn series(&self) -> Series<Self> {
        match self {
            Self::Series(series) => series.clone(),
            constant => Series([constant.clone()].into_iter().collect()),
        }
    }

    pub(super) fn ball(&self) -> LongBall {
        match self {
            Self::Ball(ball) => ball.clone(),
            Self::Series(series) => series.coefficient(0).ball(),
        }
    }
}

/// The same method of the balls, or else of the series.
macro_rules! on_both {
    ($a:ident . $method:ident($b:ident) $($try:tt)?) => {
        match ($a, $b) {
            (Jet::Ball(a), Jet::Ball(b)) => Jet::Ball(a.$method(b)$($try)?),
            (a, b) => Jet::Series(a.series().$method(&b.series())$($try)?),
        }
    };
}

impl Ring for Jet {
    fn constant(z: C64) -> Self {
        Self::Ball(LongBall::constant(z))
    }

    fn vanishes(&self) -> bool {
        matches!(self, Self::Ball(ball) if ball.vanishes())
    }

    fn plus(&self, other: &Self) -> Self {
        on_both!(self.plus(other))
    }

    fn negated(&self) -> Self {
        match self {
            Self::Ball(ball) => Self::Ball(ball.negated()),
            Self::Series(series) => Self::Series(series.negated()),
        }
    }

    fn times(&self, other: &Self) -> Result<Self> {
        Ok(on_both!(self.times(other)?))
    }
}

impl Analytic for Jet {
    exact_powers!();

    fn written(text: &str, value: f64) -> Result<Self> {
        LongBall::written(text, value).map(Self::Ball)
    }

    fn as_constant(&self) -> Option<C64> {
        if let Self::Ball(ball) = self { ball.as_constant() } else { None }
    }

    fn quotient(&self, divisor: &Self) -> Result<Self> {
        Ok(on_both!(self.quotient(divisor)?))
    }

    fn call(&self, function: Function) -> Result<Self> {
        match self {
            Self::Ball(ball) => ball.call(function).map(Self::Ball),
            Self::Series(series) => series.call(function).map(Self::Series),
        }
    }
}
