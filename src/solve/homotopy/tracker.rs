//! Predictor and corrector for one path.
//!
//! The parameter is s = −log t, in which the end of a path, x ≈ t^v, is smooth and a loop around
//! t = 0 is a straight line. Points are projective, with their largest coordinate held at 1, so a path
//! to infinity stays bounded. The predictor is Hermite extrapolation from the last points and their
//! tangents: it has order 6 and costs no evaluation.

use super::small::SmallLu;
use super::start::StartSystem;
use super::target::Target;
use crate::base::C64;
use crate::expr::Workspace;

pub(super) struct Homotopy<'a> {
    target: &'a Target,
    start: &'a dyn StartSystem,
    gamma: C64,
    workspace: Workspace<C64>,
    lu: SmallLu,
    value: Vec<C64>,
    /// −∂H/∂s
    rate: Vec<C64>,
}

impl<'a> Homotopy<'a> {
    pub(super) fn new(target: &'a Target, start: &'a dyn StartSystem, gamma: C64) -> Self {
        let n = target.degrees.len();
        let (value, rate) = (vec![C64::ZERO; n], vec![C64::ZERO; n]);
        Self { target, start, gamma, workspace: Workspace::default(), lu: SmallLu::new(n), value, rate }
    }

    /// Evaluates H and factorizes its Jacobian. The coordinate `held` is no unknown; the last takes its column.
    fn linearize(&mut self, x: &[C64], t: C64, held: usize) {
        let n = self.value.len();
        let (matrix, towards_start, towards_target) = (&mut self.lu.entries, self.gamma * t, 1.0 - t);
        let Ok(mut outputs) = self.target.homogeneous.run_in(x, &mut self.workspace) else { return };
        for (row, f) in matrix.chunks_exact_mut(n).zip(&mut self.value) {
            row.iter_mut()
                .zip(&mut outputs)
                .for_each(|(entry, derivative)| *entry = derivative * towards_target);
            let last = outputs.next().unwrap_or_default();
            if held < n {
                row[held] = last * towards_target;
            }
            *f = outputs.next().unwrap_or_default();
        }
        self.start.evaluate(x, &mut self.rate, &mut |i, j, derivative| {
            if j != held {
                matrix[i * n + if j == n { held } else { j }] += towards_start * derivative;
            }
        });
        for (f, g) in self.value.iter_mut().zip(&mut self.rate) {
            (*f, *g) = (towards_target * *f + towards_start * *g, towards_start * *g - t * *f);
        }
        self.lu.factorize();
    }

    /// J⁻¹ H, or else the tangent dx/ds, with a zero in the place of `held`.
    fn solve(&self, tangent: bool, held: usize, into: &mut [C64]) {
        let n = self.value.len();
        into[..n].copy_from_slice(if tangent { &self.rate } else { &self.value });
        self.lu.solve(&mut into[..n]);
        into[n] = C64::ZERO;
        into.swap(held, n);
    }
}

/// A point of the path.
#[derive(Clone)]
pub(super) struct Point {
    pub s: C64,
    pub x: Vec<C64>,
    /// dx/ds
    pub tangent: Vec<C64>,
}

/// The points that the predictor looks back on.
const MEMORY: usize = 3;
/// The relative error that the predictor aims at, and the largest that is accepted.
const AIM: f64 = 3e-3;
const WORST: f64 = 5e-2;
/// The contraction of Newton's first step that the step length aims at, and the weakest that is accepted.
/// Weak contraction means that another path is near.
const AIMED_CONTRACTION: f64 = 0.02;
const WEAKEST_CONTRACTION: f64 = 0.2;
/// The error left in an accepted point.
const ACCURACY: f64 = 1e-7;
/// Errors are relative to each coordinate, but to no less than this share of the largest.
const SMALL_COORDINATE: f64 = 1e-3;
/// Steps in s.
const FIRST_STEP: f64 = 0.02;
const SHORTEST_STEP: f64 = 1e-11;
const LONGEST_STEP: f64 = 2.5;
/// Points more than this many steps behind mislead the predictor more than they help.
const STALE: f64 = 30.0;
/// A landing's first correction is at most this share of the way left, and each next one this share of the last.
const LANDING: (f64, f64) = (0.2, 0.05);
/// The last correction of a landing.
const LANDED: f64 = 0.01 * ACCURACY;

pub(super) struct Tracker<'a> {
    homotopy: Homotopy<'a>,
    /// The newest first; `known` of them are valid.
    points: [Point; MEMORY],
    known: usize,
    /// The coordinate that is held at 1.
    pub held: usize,
    /// The reciprocal of each coordinate's squared size.
    weights: Vec<f64>,
    length: f64,
    care: f64,
    trial: Vec<C64>,
    correction: Vec<C64>,
}

impl<'a> Tracker<'a> {
    pub(super) fn new(homotopy: Homotopy<'a>) -> Self {
        let zeros = vec![C64::ZERO; homotopy.value.len() + 1];
        let points =
            std::array::from_fn(|_| Point { s: C64::ZERO, x: zeros.clone(), tangent: zeros.clone() });
        let weights = vec![1.0; zeros.len()];
        Self {
            homotopy,
            points,
            known: 0,
            held: 0,
            weights,
            length: 0.0,
            care: 1.0,
            trial: zeros.clone(),
            correction: zeros,
        }
    }

    pub(super) fn point(&self) -> &Point {
        &self.points[0]
    }

    /// Starts at a point of a path. Greater `care` means shorter steps.
    pub(super) fn place(&mut self, x: &[C64], s: C64, care: f64) {
        self.held =
            (0..x.len()).fold(0, |best, k| if x[k].norm_sqr() >= x[best].norm_sqr() { k } else { best });
        self.trial.iter_mut().zip(x).for_each(|(trial, coordinate)| *trial = coordinate / x[self.held]);
        (self.known, self.length, self.care) = (0, FIRST_STEP / care.sqrt(), care);
        self.homotopy.linearize(&self.trial, (-s).exp(), self.held);
        self.accept(s);
    }

    pub(super) fn norm(&self, v: &[C64]) -> f64 {
        v.iter().zip(&self.weights).map(|(v, weight)| v.norm_sqr() * weight).sum::<f64>().sqrt()
    }

    /// Takes one step towards `goal`; false if no step is short enough.
    pub(super) fn advance(&mut self, goal: C64) -> bool {
        let way = goal - self.point().s;
        while self.length >= SHORTEST_STEP {
            let arrives = way.norm() <= 1.1 * self.length;
            let s = if arrives { goal } else { self.point().s + way * (self.length / way.norm()) };
            self.predict(s);
            if let Some(room) = self.correct((-s).exp()) {
                let growth = (0.9 * room.powf(0.5 / self.known as f64)).clamp(0.5, 2.0);
                self.length =
                    (self.length * if arrives { growth.min(1.0) } else { growth }).min(LONGEST_STEP);
                self.accept(s);
                return true;
            }
            self.length = self.length.min(way.norm()) / 2.0;
            while self.known > 1
                && (self.points[self.known - 1].s - self.point().s).norm() > STALE * self.length
            {
                self.known -= 1;
            }
        }
        false
    }

    /// Hermite's form of the interpolant: Σ ℓₖ² (xₖ + (s − sₖ)(x′ₖ − 2 ℓ′ₖ(sₖ) xₖ)), with Lagrange's ℓₖ.
    fn predict(&mut self, s: C64) {
        self.trial.fill(C64::ZERO);
        let points = &self.points[..self.known];
        for (k, point) in points.iter().enumerate() {
            let (mut lagrange, mut slope) = (C64::ONE, C64::ZERO);
            for (_, other) in points.iter().enumerate().filter(|&(j, _)| j != k) {
                let inverse = (point.s - other.s).inv();
                (lagrange, slope) = (lagrange * (s - other.s) * inverse, slope + inverse);
            }
            let of_tangent = lagrange * lagrange * (s - point.s);
            let of_point = lagrange * lagrange - 2.0 * slope * of_tangent;
            for ((trial, x), tangent) in self.trial.iter_mut().zip(&point.x).zip(&point.tangent) {
                *trial += of_point * x + of_tangent * tangent;
            }
        }
        self.trial[self.held] = C64::ONE;
    }

    /// One Newton step on `trial`; returns its length.
    fn newton(&mut self, t: C64) -> f64 {
        self.homotopy.linearize(&self.trial, t, self.held);
        self.homotopy.solve(false, self.held, &mut self.correction);
        self.trial.iter_mut().zip(&self.correction).for_each(|(x, step)| *x -= step);
        self.norm(&self.correction)
    }

    /// Corrects `trial`. On success, says by what factor the predictor's error might have been larger.
    fn correct(&mut self, t: C64) -> Option<f64> {
        let first = self.newton(t);
        let mut room = AIM / self.care / first;
        if first <= ACCURACY {
            return Some(room);
        }
        let mut last = Some(first).filter(|&first| first <= WORST / self.care)?;
        for round in 0..3 {
            let next = self.newton(t);
            let contraction = next / last;
            if next <= ACCURACY {
                return Some(room);
            }
            if contraction.is_nan() || contraction > WEAKEST_CONTRACTION / self.care.sqrt() {
                return None;
            }
            if round == 0 {
                room = room.min(AIMED_CONTRACTION / self.care.sqrt() / contraction);
            }
            // Quadratic convergence makes the next step about this long.
            if next * contraction * contraction <= ACCURACY {
                return Some(room);
            }
            last = next;
        }
        None
    }

    /// Makes `trial` the newest point.
    fn accept(&mut self, s: C64) {
        self.points.rotate_right(1);
        self.known = MEMORY.min(self.known + 1);
        let newest = &mut self.points[0];
        newest.s = s;
        newest.x.copy_from_slice(&self.trial);
        self.homotopy.solve(true, self.held, &mut newest.tangent);
        if let Some(larger) = newest.x.iter().position(|x| x.norm_sqr() > 4.0) {
            self.held = larger;
            for point in &mut self.points[..self.known] {
                let (inverse, rate) = (point.x[larger].inv(), point.tangent[larger]);
                for (x, tangent) in point.x.iter_mut().zip(&mut point.tangent) {
                    *x *= inverse;
                    *tangent = (*tangent - *x * rate) * inverse;
                }
            }
        }
        let sizes = self.points[0].x.iter().map(|x| x.norm_sqr().max(SMALL_COORDINATE * SMALL_COORDINATE));
        self.weights.iter_mut().zip(sizes).for_each(|(weight, size)| *weight = 1.0 / size);
    }

    /// The regular zero of the target at which this path ends, if it is in sight. Near such an end
    /// x(t) = x(0) + t x′, so x + dx/ds is right to second order, and Newton's iteration is quadratic.
    pub(super) fn land(&mut self) -> Option<Vec<C64>> {
        let point = &self.points[0];
        self.trial
            .iter_mut()
            .zip(point.x.iter().zip(&point.tangent))
            .for_each(|(trial, (x, tangent))| *trial = x + tangent);
        let mut allowed = (LANDING.0 * self.norm(&point.tangent) / self.care.sqrt()).max(ACCURACY);
        for round in 0..5 {
            let step = self.newton(C64::ZERO);
            if step.is_nan() || step > allowed {
                return None;
            }
            if round > 0 && step <= LANDED {
                return Some(self.trial.clone());
            }
            allowed = (LANDING.1 * step).max(LANDED);
        }
        None
    }
}
