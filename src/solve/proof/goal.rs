//! How small an error leaves a zero so many right digits. Errors and sizes are logarithms to the base 2, in the
//! units of the unknowns.

use crate::base::C64;
use crate::expr::ball::{Ball, LongBall, with_precision};
use crate::poly::Ring;

/// The error is made smaller than the last digit by so many bits.
pub(super) const MARGIN: f64 = 40.0;
/// What is still no more than error so many bits below the last digit is 0. That spans all the doubles.
const VANISHING: f64 = 1100.0;

/// At a multiple zero the same holds for the root of the residual, up to this order; beyond, it would take too long.
const HIGHEST_ORDER: f64 = 4.0;

/// The bits by which the coordinates exceed their units, and which any precision must have to spare.
pub(super) fn headroom(x: &[LongBall], units: &[f64]) -> f64 {
    x.iter().zip(units).map(|(x, unit)| x.sizes()[0] - unit.log2()).fold(0.0, f64::max)
}

#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// Those of the digits, and the margin.
    pub bits: f64,
    /// A residual r leaves room for zeros at the distance r^(1/order).
    pub order: f64,
    /// Whether the least change to the equations would split the zero or remove it. The residual must then vanish.
    pub is_singular: bool,
}

impl Goal {
    pub(super) fn regular(digits: usize) -> Self {
        Self { bits: digits as f64 * std::f64::consts::LOG2_10 + MARGIN, order: 1.0, is_singular: false }
    }

    /// The error that a part of this size may keep. Even for few digits the iteration goes far beyond doubles, and so
    /// bears out their Jacobian.
    pub(super) fn error_for(self, size: f64) -> f64 {
        let error = self.order * (size.min(0.0) - self.bits);
        if self.is_singular {
            error - self.order.min(HIGHEST_ORDER) * VANISHING
        } else {
            error.min(-VANISHING)
        }
    }

    /// The point, if this error leaves each part all its digits or shows it to vanish.
    pub(super) fn settled(
        self,
        x: &[LongBall],
        units: &[f64],
        error: f64,
        is_real: bool,
    ) -> Option<Vec<LongBall>> {
        let coordinate = |(x, unit): (&LongBall, &f64)| {
            let clear = |part: &LongBall| match part.sizes()[0] - unit.log2() {
                size if error <= self.error_for(size) => Some(part.clone()),
                size => (size <= error && error <= -self.bits - VANISHING).then(|| LongBall::number(0.0)),
            };
            let [re, im] = x.parts();
            let im = if is_real { im } else { clear(&im)? };
            Some(clear(&re)?.plus(&im.scaled(C64::I).ok()?).centre())
        };
        let bits = self.bits + headroom(x, units) - error.max(4.0 * self.error_for(0.0));
        (error <= self.error_for(0.0))
            .then(|| with_precision(bits as usize, || x.iter().zip(units).map(coordinate).collect()))
            .flatten()
    }
}
