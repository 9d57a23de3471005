//! Predictor and corrector for one path.
//!
//! The parameter is s = −log t, in which the end of a path, x ≈ t^v, is smooth and a loop around
//! t = 0 is a straight line. Points are projective, with their largest coordinate held at 1, so a path
//! to infinity stays bounded. Errors are relative to each coordinate, however small, as far as rounding
//! allows. The predictor is Hermite extrapolation from the last points and their tangents: it has order 6
//! and costs no evaluation.

use super::lanes::{Lane, Question, Second};
use crate::base::C64;
use crate::linalg::EPS;

/// A point of the path.
#[derive(Clone)]
pub(super) struct Point {
    pub s: C64,
    pub x: Vec<C64>,
    /// dx/ds
    pub tangent: Vec<C64>,
    /// The relative length of the tangent, which near the end is about the way left to go.
    pub left: f64,
    /// The relative error that rounding in H causes.
    pub noise: f64,
}

/// How t depends on s.
#[derive(Clone, Copy)]
pub(super) enum Clock {
    /// t = exp(−s)
    Falling,
    /// t = −span (exp(−s) − exp(−end)), from about −span to 0: toric terms set in on all scales of t.
    Toric { span: f64, end: f64 },
}

impl Clock {
    /// t, and the factor that makes dx/ds of a [`Second::Tangent`].
    fn read(self, s: C64) -> (C64, f64) {
        let falling = (-s.re).exp();
        match self {
            Self::Falling if s.im == 0.0 => (falling.into(), 1.0),
            Self::Falling => (C64::from_polar(falling, -s.im), 1.0),
            Self::Toric { span, end } => ((span * ((-end).exp() - falling)).into(), -span * falling),
        }
    }
}

/// The points that the predictor looks back on.
const MEMORY: usize = 3;
/// The relative error that the predictor aims at, and the largest that is accepted.
const AIM: f64 = 1e-2;
const WORST: f64 = 5e-2;
/// The contraction of Newton's first step that the step length aims at, and the weakest that is accepted.
/// Weak contraction means that another path is near.
const AIMED_CONTRACTION: f64 = 0.02;
const WEAKEST_CONTRACTION: f64 = 0.2;
/// The error left in an accepted point is at most this, and at most this share of the way left.
const ACCURACY: (f64, f64) = (1e-7, 1e-3);
/// Noise beyond this is never an excuse for an inaccurate point.
const NOISY: f64 = 1e-6;
/// A correction within this many times the noise is noise.
const IN_NOISE: f64 = 8.0;
/// A coordinate is measured against no less than this many times its noise, or this share of the largest.
const SMALL_COORDINATE: (f64, f64) = (1e12, 1e-3);
/// Below this a coordinate counts as zero.
pub(super) const VANISHED: f64 = 1e-80;
/// Steps in s.
const FIRST_STEP: f64 = 0.05;
const SHORTEST_STEP: f64 = 1e-11;
const LONGEST_STEP: f64 = 2.5;
/// Points more than this many steps behind mislead the predictor more than they help.
const STALE: f64 = 30.0;
/// A landing's first correction is at most this share of the way left, and each next one this share of the last.
const LANDING: (f64, f64) = (0.2, 0.05);
/// The last correction of a landing.
const LANDED: f64 = 1e-9;
/// Two solutions are one that rounding has split, unless the noise is below this share of the way between
/// them: for inexact coefficients, and for exact ones.
const RESOLVED: [f64; 2] = [0.05, 1.0];

pub(super) struct Tracker<'a> {
    pub lane: Lane<'a>,
    clock: Clock,
    /// The newest first; `known` of them are valid.
    points: [Point; MEMORY],
    known: usize,
    /// The point that is being corrected.
    trial: Question,
    /// The noise in each coordinate, as last seen.
    pub noises: Vec<f64>,
    /// The reciprocal of each coordinate's squared size.
    weights: Vec<f64>,
    length: f64,
    care: f64,
}

impl<'a> Tracker<'a> {
    /// Starts at, or very near, a point of a path. Greater `care` means shorter steps.
    pub(super) async fn at(
        lane: Lane<'a>,
        clock: Clock,
        heights: Vec<f64>,
        x: &[C64],
        s: C64,
        care: f64,
    ) -> Self {
        let zeros = vec![C64::ZERO; x.len()];
        let held =
            (0..x.len()).fold(0, |best, k| if x[k].norm_sqr() >= x[best].norm_sqr() { k } else { best });
        let x = x.iter().map(|coordinate| coordinate / x[held]).collect();
        let point = Point { s, x: zeros.clone(), tangent: zeros.clone(), left: 1.0, noise: 0.0 };
        let mut tracker = Self {
            lane,
            clock,
            points: [point.clone(), point.clone(), point],
            known: 0,
            noises: vec![0.0; zeros.len()],
            weights: vec![1.0; zeros.len()],
            trial: Question {
                x,
                held,
                new_heights: heights,
                step: zeros.clone(),
                second: zeros,
                ..Question::default()
            },
            length: FIRST_STEP / care.sqrt(),
            care,
        };
        let (t, speed) = clock.read(s);
        tracker.trial.is_precise = s.re > 0.0;
        tracker.newton(t, Second::Noise).await;
        tracker.newton(t, Second::Tangent).await;
        tracker.accept(s, speed);
        tracker
    }

    pub(super) fn point(&self) -> &Point {
        &self.points[0]
    }

    pub(super) fn held(&self) -> usize {
        self.trial.held
    }

    fn norm(&self, squares: impl Iterator<Item = f64>) -> f64 {
        squares.zip(&self.weights).map(|(square, weight)| square * weight).sum::<f64>().sqrt()
    }

    fn noise(&self) -> f64 {
        self.norm(self.noises.iter().map(|noise| noise * noise))
    }

    /// Whether a point with this noise can be told from one that is `way` away.
    pub(super) fn resolves(&self, noise: f64, way: f64) -> bool {
        noise <= RESOLVED[usize::from(self.lane.homotopy.is_exact)] * way
    }

    /// Takes one step towards `goal`; false if no step is short enough.
    pub(super) async fn advance(&mut self, goal: C64) -> bool {
        let way = goal - self.point().s;
        let distance = way.norm_sqr().sqrt();
        // A step that moves the point by less than its noise cannot fail for being too long.
        while self.length >= SHORTEST_STEP.max(self.point().noise / self.point().left.max(1.0)) {
            let arrives = distance <= 1.1 * self.length;
            let s = if arrives { goal } else { self.point().s + way * (self.length / distance) };
            let (t, speed) = self.clock.read(s);
            self.predict(s);
            if let Some(room) = self.correct(t).await {
                let growth = (0.9 * room.powf(0.5 / self.known as f64)).clamp(0.5, 2.0);
                self.length =
                    (self.length * if arrives { growth.min(1.0) } else { growth }).min(LONGEST_STEP);
                self.accept(s, speed);
                return true;
            }
            self.length = self.length.min(distance) / 2.0;
            while self.known > 1
                && (self.points[self.known - 1].s - self.point().s).l1_norm() > STALE * self.length
            {
                self.known -= 1;
            }
        }
        false
    }

    /// Hermite's form of the interpolant: Σ ℓₖ² (xₖ + (s − sₖ)(x′ₖ − 2 ℓ′ₖ(sₖ) xₖ)), with Lagrange's ℓₖ.
    /// The steps lie on one line, so ℓₖ is real.
    fn predict(&mut self, s: C64) {
        self.trial.x.fill(C64::ZERO);
        let points = &self.points[..self.known];
        let behind = |point: &Point| (s - point.s).l1_norm();
        for (k, point) in points.iter().enumerate() {
            let (mut lagrange, mut slope) = (1.0, 0.0);
            for (_, other) in points.iter().enumerate().filter(|&(j, _)| j != k) {
                let inverse = 1.0 / (behind(other) - behind(point));
                (lagrange, slope) = (lagrange * behind(other) * inverse, slope + inverse);
            }
            let of_tangent = lagrange * lagrange * (s - point.s);
            let of_point = lagrange * lagrange * (1.0 - 2.0 * slope * behind(point));
            for ((trial, x), tangent) in self.trial.x.iter_mut().zip(&point.x).zip(&point.tangent) {
                *trial += of_point * x + of_tangent * tangent;
            }
        }
        self.trial.x[self.trial.held] = C64::ONE;
    }

    /// One Newton step on the trial point; returns its length.
    async fn newton(&mut self, t: C64, wanted: Second) -> f64 {
        (self.trial.t, self.trial.wanted) = (t, wanted);
        self.lane.ask(&mut self.trial).await;
        self.trial.x.iter_mut().zip(&self.trial.step).for_each(|(x, step)| *x -= step);
        if wanted == Second::Noise {
            self.noises.iter_mut().zip(&self.trial.second).for_each(|(noise, z)| *noise = z.l1_norm());
        }
        self.norm(self.trial.step.iter().map(C64::norm_sqr))
    }

    /// Corrects the trial point. On success, says by what factor the predictor's error might have been larger.
    async fn correct(&mut self, t: C64) -> Option<f64> {
        let &Point { left, noise, .. } = self.point();
        // The tangent is taken before the last correction, and its error is that correction times the condition.
        let for_tangent = EPS / noise;
        // Where noise stands in the way of that, or of the accuracy, H is evaluated with twice the digits.
        self.trial.is_precise = noise > for_tangent.min(ACCURACY.1 * left) && !self.lane.homotopy.is_toric();
        let first = self.newton(t, Second::Noise).await;
        let noise = if self.trial.is_precise { 0.0 } else { self.noise().min(NOISY) };
        let floor = IN_NOISE * noise.max(EPS);
        let (accuracy, for_tangent) = (ACCURACY.0.min(ACCURACY.1 * left).max(floor), for_tangent.max(floor));
        let mut room = AIM / self.care / first;
        let mut last = Some(first).filter(|&first| first <= WORST / self.care)?;
        for round in 0..4 {
            let next = self.newton(t, Second::Tangent).await;
            let contraction = next / last;
            if next <= accuracy.min(for_tangent) {
                return Some(room);
            }
            if contraction.is_nan() || contraction > WEAKEST_CONTRACTION / self.care.sqrt() {
                return (next <= accuracy).then_some(room);
            }
            if round == 0 && next > accuracy {
                room = room.min(AIMED_CONTRACTION / self.care.sqrt() / contraction);
            }
            // Quadratic convergence makes the next step about this long.
            if next * contraction * contraction <= accuracy && next <= for_tangent {
                return Some(room);
            }
            last = next;
        }
        (last <= accuracy).then_some(room)
    }

    /// Makes the trial point the newest.
    fn accept(&mut self, s: C64, speed: f64) {
        self.points.rotate_right(1);
        self.known = MEMORY.min(self.known + 1);
        let newest = &mut self.points[0];
        newest.s = s;
        newest.x.copy_from_slice(&self.trial.x);
        newest.tangent.iter_mut().zip(&self.trial.second).for_each(|(tangent, z)| *tangent = z * speed);
        if let Some(larger) = newest.x.iter().position(|x| x.norm_sqr() > 4.0) {
            self.noises[self.trial.held] = self.noises[larger];
            self.trial.held = larger;
            for point in &mut self.points[..self.known] {
                let (inverse, rate) = (point.x[larger].inv(), point.tangent[larger]);
                for (x, tangent) in point.x.iter_mut().zip(&mut point.tangent) {
                    *x *= inverse;
                    *tangent = (*tangent - *x * rate) * inverse;
                }
            }
        }
        // The last coordinate decides between finite and infinite, so it is always measured against itself.
        let last = self.noises.len() - 1;
        for (j, (weight, x)) in self.weights.iter_mut().zip(&self.points[0].x).enumerate() {
            let floor =
                if j == last { 0.0 } else { (SMALL_COORDINATE.0 * self.noises[j]).min(SMALL_COORDINATE.1) };
            *weight = 1.0 / (x.norm_sqr() + (floor + VANISHED).powi(2));
        }
        self.points[0].left = self.norm(self.points[0].tangent.iter().map(C64::norm_sqr));
        self.points[0].noise = self.noise();
    }

    /// The regular zero of the target at which this path ends, if it is in sight. Near such an end
    /// x(t) = x(0) + t x′, so x + dx/ds is right to second order, and Newton's iteration is quadratic.
    /// The last coordinate is exactly 0 if it cannot be told from 0.
    pub(super) async fn land(&mut self) -> Option<Vec<C64>> {
        let noises = self.noises.clone();
        let landed = self.try_landing().await;
        self.noises = noises;
        landed
    }

    async fn try_landing(&mut self) -> Option<Vec<C64>> {
        let Point { x, tangent, left, noise, .. } = &self.points[0];
        let (left, n) = (*left, x.len() - 1);
        self.trial
            .x
            .iter_mut()
            .zip(x.iter().zip(tangent))
            .for_each(|(trial, (x, tangent))| *trial = x + tangent);
        self.trial.is_precise = IN_NOISE * IN_NOISE * noise > LANDED;
        let mut allowed = (LANDING.0 * left.min(1.0) / self.care.sqrt()).max(ACCURACY.0);
        for round in 0.. {
            let step = self.newton(C64::ZERO, Second::Noise).await;
            let is_resolved = self.resolves(self.noise(), left.clamp(LANDED, 0.1));
            if step.is_nan() || step > allowed || !is_resolved {
                return None;
            }
            if round > 0 && step <= LANDED {
                break;
            }
            allowed = (LANDING.1 * step).max(LANDED);
        }
        // A true zero goes on shrinking, or sinks into the noise. A mere small number holds still.
        for _ in 0..8 {
            let (size, step) = (self.trial.x[n].l1_norm(), self.trial.step[n].l1_norm());
            if size.is_nan() || size <= (IN_NOISE * self.noises[n]).max(VANISHED) {
                break;
            }
            if step <= ACCURACY.0 * size {
                return Some(self.trial.x.clone());
            }
            self.trial.is_precise = true;
            let before = self.trial.x.clone();
            if self.newton(C64::ZERO, Second::Noise).await.is_nan() {
                self.trial.x = before;
                break;
            }
        }
        self.trial.x[n] = C64::ZERO;
        Some(self.trial.x.clone())
    }
}
