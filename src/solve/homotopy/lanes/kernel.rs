//! One Newton step for the point in each lane.
//!
//! The Jacobian is taken in the logarithms of the coordinates, xⱼ ∂H/∂xⱼ = Σ aₖⱼ cₖ x^aₖ, which reuses the terms
//! of H. With each row divided by the size of its terms, the step depends on no units.

use std::cell::RefCell;

use pulp::{Simd, WithSimd};

use super::elimination::{SIDES, solve};
use super::numbers::{Compensated, Complex, Mask, Real};
use super::{Question, Second};
use crate::base::C64;
use crate::base::random::Random;
use crate::linalg::EPS;
use crate::solve::homotopy::terms::Homotopy;

/// A coordinate has a logarithm, so it is never smaller than this.
const TINY: f64 = 1e-100;

pub(super) trait Batch {
    fn lanes(&self) -> usize;
    fn answer(&mut self, questions: &[RefCell<Question>]);
}

/// The kernel for the widest instructions that this processor has.
pub(super) fn for_this_processor(homotopy: &Homotopy) -> Box<dyn Batch + '_> {
    struct Make<'a>(&'a Homotopy);

    impl<'a> WithSimd for Make<'a> {
        type Output = Box<dyn Batch + 'a>;

        fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
            Box::new(Kernel::new(simd, self.0))
        }
    }

    pulp::Arch::new().dispatch(Make(homotopy))
}

struct Kernel<'a, S: Simd> {
    simd: S,
    homotopy: &'a Homotopy,
    /// Rounding error of the same size in each row, in no special direction.
    rounding: Vec<C64>,
    t: Complex<S>,
    held: Real<S>,
    /// 1 in the lanes that want it.
    wants_noise: Real<S>,
    wants_precision: Real<S>,
    heights: Vec<Real<S>>,
    monomials: Vec<Complex<S>>,
    precise_monomials: Vec<Compensated<S>>,
    terms: Vec<Complex<S>>,
    /// The reciprocal of the size of each row's terms.
    row_scales: Vec<Real<S>>,
    is_held: Vec<Mask<S>>,
    /// By rows, with the right-hand sides.
    matrix: Vec<Complex<S>>,
}

impl<S: Simd> Batch for Kernel<'_, S> {
    fn lanes(&self) -> usize {
        S::F64_LANES
    }

    fn answer(&mut self, questions: &[RefCell<Question>]) {
        self.simd.vectorize(Answer(self, questions));
    }
}

struct Answer<'a, 'b, S: Simd>(&'a mut Kernel<'b, S>, &'a [RefCell<Question>]);

impl<S: Simd> WithSimd for Answer<'_, '_, S> {
    type Output = ();

    #[inline(always)]
    fn with_simd<Same: Simd>(self, _: Same) {
        let Self(kernel, questions) = self;
        let is_precise = kernel.load(questions);
        kernel.evaluate();
        kernel.differentiate();
        if is_precise {
            kernel.evaluate_precisely();
        }
        solve(kernel.simd, &mut kernel.matrix, kernel.rounding.len());
        kernel.unload(questions);
    }
}

impl<'a, S: Simd> Kernel<'a, S> {
    fn new(simd: S, homotopy: &'a Homotopy) -> Self {
        let (terms, mut random) = (&homotopy.terms, Random::fixed());
        let (n, count) = (terms.unknowns(), terms.exponents.len());
        let nodes = n + 2 + terms.monomials.products.len();
        let (real, zero, one) =
            (Real::all(simd, 0.0), Complex::all(simd, C64::ZERO), Complex::all(simd, C64::ONE));
        Self {
            simd,
            homotopy,
            rounding: (0..n).map(|_| random.phase() * EPS / 2.0).collect(),
            t: zero,
            held: real,
            wants_noise: real,
            wants_precision: real,
            heights: vec![real; if homotopy.is_toric() { count } else { 0 }],
            monomials: vec![one; nodes],
            precise_monomials: vec![Compensated { value: one, error: zero }; nodes],
            terms: vec![zero; count],
            row_scales: vec![real; n],
            is_held: vec![real.equals(0.0); n],
            matrix: vec![zero; n * (n + SIDES)],
        }
    }

    /// Says whether any lane wants a precise residual.
    #[inline(always)]
    fn load(&mut self, questions: &[RefCell<Question>]) -> bool {
        let mut is_precise = false;
        for (lane, question) in questions.iter().enumerate() {
            let question = &mut *question.borrow_mut();
            for (x, node) in question.x.iter_mut().zip(&mut self.monomials[1..]) {
                if x.l1_norm() < TINY {
                    *x = TINY.into();
                }
                node.set(lane, *x);
            }
            for (height, new) in self.heights.iter_mut().zip(std::mem::take(&mut question.new_heights)) {
                *height.lane(lane) = new;
            }
            self.t.set(lane, question.t);
            *self.held.lane(lane) = question.held as f64;
            *self.wants_noise.lane(lane) = (question.wanted == Second::Noise).into();
            *self.wants_precision.lane(lane) = question.is_precise.into();
            is_precise |= question.is_precise;
        }
        is_precise
    }

    /// The terms, and the right-hand sides: H, and its rate of change or its rounding error.
    #[inline(always)]
    fn evaluate(&mut self) {
        let (simd, homotopy, t) = (self.simd, self.homotopy, self.t);
        let (chain, n, zero) =
            (&homotopy.terms.monomials, self.rounding.len(), Complex::all(simd, C64::ZERO));
        for (k, &[a, b]) in chain.products.iter().enumerate() {
            self.monomials[n + 2 + k] = self.monomials[a] * self.monomials[b];
        }
        for (i, row) in homotopy.terms.rows.iter().enumerate() {
            let (mut value, mut rate, mut size) = (zero, zero, zero.re);
            let (monomials, coefficients) =
                (&self.monomials[..], &homotopy.coefficients[row.start * homotopy.orders..]);
            let terms = self.terms[row.clone()].iter_mut().zip(&chain.nodes[row.clone()]);
            // A loop for each kind, so that the sums stay in registers.
            match homotopy.orders {
                1 => {
                    for (((term, &node), &c), &height) in
                        terms.zip(coefficients).zip(&self.heights[row.start..])
                    {
                        *term = Complex::all(simd, c).scaled((height * t.re).decay()) * monomials[node];
                        (value, rate, size) =
                            (value + *term, rate.plus_scaled(*term, height), size + term.size());
                    }
                }
                2 => {
                    for ((term, &node), &[c, slope]) in terms.zip(coefficients.as_chunks().0) {
                        let moving = Complex::all(simd, slope) * t * monomials[node];
                        *term = moving.plus(Complex::all(simd, c), monomials[node]);
                        (value, rate, size) = (value + *term, rate + moving, size + term.size());
                    }
                }
                orders => {
                    for ((term, &node), c) in terms.zip(coefficients.chunks_exact(orders)) {
                        let (tail, slope) = moving_part(simd, c, t);
                        *term = (Complex::all(simd, c[0]) + tail) * monomials[node];
                        (value, rate, size) =
                            (value + *term, rate.plus(slope, monomials[node]), size + term.size());
                    }
                }
            }
            let scale = size.recip();
            let second = rate
                .scaled(scale)
                .or_where(self.wants_noise.equals(1.0), Complex::all(simd, self.rounding[i]));
            self.row_scales[i] = scale;
            self.matrix[i * (n + SIDES) + n..][..SIDES].copy_from_slice(&[value.scaled(scale), second]);
        }
    }

    /// The coordinate that is held is no unknown, and the last one takes its column.
    #[inline(always)]
    fn differentiate(&mut self) {
        let (terms, n) = (&self.homotopy.terms, self.rounding.len());
        for (j, mask) in self.is_held.iter_mut().enumerate() {
            *mask = self.held.equals(j as f64);
        }
        let mut partials = &terms.partials[..];
        let rows = self.matrix.chunks_exact_mut(n + SIDES).zip(terms.partial_counts.chunks_exact(n + 1));
        for ((row, counts), &scale) in rows.zip(&self.row_scales) {
            let last = partial(self.simd, &self.terms, &mut partials, counts[0]);
            for ((entry, &is_held), &count) in row.iter_mut().zip(&self.is_held).zip(&counts[1..]) {
                *entry = partial(self.simd, &self.terms, &mut partials, count)
                    .or_where(is_held, last)
                    .scaled(scale);
            }
        }
    }

    /// H with twice the digits. What moves with t is small where this matters, and stays in double.
    #[inline(always)]
    fn evaluate_precisely(&mut self) {
        let (simd, homotopy, nodes) = (self.simd, self.homotopy, &mut self.precise_monomials);
        let (chain, n, zero) =
            (&homotopy.terms.monomials, self.rounding.len(), Complex::all(simd, C64::ZERO));
        for (node, &value) in nodes.iter_mut().zip(&self.monomials[..n + 2]) {
            node.value = value;
        }
        for (k, &[a, b]) in chain.products.iter().enumerate() {
            nodes[n + 2 + k] = nodes[a] * nodes[b];
        }
        for (i, row) in homotopy.terms.rows.iter().enumerate() {
            let mut sum = Compensated { value: zero, error: zero };
            for k in row.clone() {
                let c = homotopy.of_term(k);
                let c =
                    Compensated { value: Complex::all(simd, c[0]), error: moving_part(simd, c, self.t).0 };
                sum = sum + c * nodes[chain.nodes[k]];
            }
            let plain = &mut self.matrix[i * (n + SIDES) + n];
            *plain = plain.or_where(
                self.wants_precision.equals(1.0),
                (sum.value + sum.error).scaled(self.row_scales[i]),
            );
        }
    }

    #[inline(always)]
    fn unload(&mut self, questions: &[RefCell<Question>]) {
        let n = self.rounding.len();
        for (lane, question) in questions.iter().enumerate() {
            let Question { x, held, step, second, .. } = &mut *question.borrow_mut();
            if x.is_empty() {
                continue;
            }
            for (j, row) in self.matrix.chunks_exact_mut(n + SIDES).enumerate() {
                let j = if j == *held { n } else { j };
                (step[j], second[j]) = (x[j] * row[n].get(lane), x[j] * row[n + 1].get(lane));
            }
            (step[*held], second[*held]) = (C64::ZERO, C64::ZERO);
        }
    }
}

/// c(t) − c(0) and t c′(t)
#[inline(always)]
fn moving_part<S: Simd>(simd: S, c: &[C64], t: Complex<S>) -> (Complex<S>, Complex<S>) {
    let (mut tail, mut slope) = (Complex::all(simd, C64::ZERO), Complex::all(simd, C64::ZERO));
    for (k, &c) in c.iter().enumerate().skip(1).rev() {
        (tail, slope) = ((tail + Complex::all(simd, c)) * t, (slope + Complex::all(simd, c * k as f64)) * t);
    }
    (tail, slope)
}

/// Σ exponent · term over the next `count` partials.
#[inline(always)]
fn partial<S: Simd>(simd: S, terms: &[Complex<S>], partials: &mut &[(u32, f64)], count: u32) -> Complex<S> {
    let (own, rest) = partials.split_at(count as usize);
    let (pairs, odd) = own.as_chunks();
    // Two sums, so that each addition need not wait for the last.
    let (mut first, mut second) = (Complex::all(simd, C64::ZERO), Complex::all(simd, C64::ZERO));
    for &[(j, a), (k, b)] in pairs {
        first = first.plus_scaled(terms[j as usize], Real::all(simd, a));
        second = second.plus_scaled(terms[k as usize], Real::all(simd, b));
    }
    if let [(j, a)] = *odd {
        first = first.plus_scaled(terms[j as usize], Real::all(simd, a));
    }
    *partials = rest;
    first + second
}
