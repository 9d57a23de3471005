//! Every solution of a polynomial system, by homotopy continuation (Sommese and Wampler, "The
//! Numerical Solution of Systems of Polynomials", 2005).
//!
//! The zeros of a start system G are followed along H = γ t G + (1 − t) F from t = 1 to t = 0.

mod endgame;
mod finish;
mod singular;
mod small;
mod start;
mod target;
mod tracker;

use std::ops::Range;

pub(crate) use finish::{Solution, Solutions};
use rayon::prelude::*;
pub(crate) use singular::ultrasingular_zeros;

use self::endgame::{Outcome, follow};
use self::start::{StartSystem, TotalDegree};
use self::target::Target;
use self::tracker::{Homotopy, Tracker};
use crate::base::random::Random;
use crate::base::{C64, Result, ensure, interrupt};
use crate::linalg::Vector;
use crate::poly::{Poly, Var};

/// The default limit on the paths of one call: about an hour's work for one core.
pub(crate) const MAX_PATHS: u64 = 10_000_000;

/// How a path came to its end point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arrival {
    /// Newton's iteration converged there quadratically.
    Regular,
    /// The point is the endgame's estimate.
    Singular,
    /// The same, but the path was still rising. Unless the point proves to be a zero, it went to infinity.
    Distant,
}

/// A path that ended at a finite point.
#[derive(Clone, Debug)]
pub(crate) struct End {
    pub path: u64,
    pub arrival: Arrival,
    pub x: Vector<C64>,
}

/// How some paths ended. Those that gave no point are only counted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ends {
    pub finite: Vec<End>,
    pub diverged: u64,
    pub failed: u64,
}

impl Ends {
    pub(crate) fn join(mut self, other: Self) -> Self {
        self.finite.extend(other.finite);
        Self {
            finite: self.finite,
            diverged: self.diverged + other.diverged,
            failed: self.failed + other.failed,
        }
    }

    pub(crate) fn paths(&self) -> u64 {
        self.finite.len() as u64 + self.diverged + self.failed
    }
}

/// Told of each finished path, from any thread.
pub(crate) type Progress<'a> = &'a (dyn Fn() + Sync);

/// A system with its homotopy. The same seed gives the same paths.
pub(crate) struct Solver {
    target: Target,
    start: TotalDegree,
    gamma: C64,
    pub seed: u64,
}

/// A path that fails is followed again with this many times the care, and then with its square.
const EXTRA_CARE: f64 = 30.0;

impl Solver {
    pub(crate) fn new(polys: &[Poly], vars: &[Var], seed: u64) -> Result<Self> {
        ensure!(!vars.is_empty(), "the system has no unknowns");
        polys.iter().try_for_each(Poly::ensure_finite)?;
        let mut random = Random::new(seed);
        let target = Target::new(polys, vars, &mut random)?;
        // With γ near the real axis, the paths of a real system pass close to each other.
        let gamma = C64::from_polar(1.0, std::f64::consts::PI * (0.5 + 0.4 * random.signed()));
        Ok(Self { start: TotalDegree::new(target.degrees.clone(), &mut random), target, gamma, seed })
    }

    /// The number of paths; it saturates.
    pub(crate) fn paths(&self) -> u64 {
        self.start.count()
    }

    pub(crate) fn unknowns(&self) -> usize {
        self.target.scales.len()
    }

    /// A number that differs between homotopies, to tell whether saved ends belong to this one.
    pub(crate) fn fingerprint(&self) -> f64 {
        let mut random = Random::fixed();
        let x: Vec<C64> = (0..=self.unknowns()).map(|_| random.phase()).collect();
        let outputs = self.target.homogeneous.run(&x).unwrap_or_default();
        outputs.iter().map(|output| (output * random.phase()).re).sum::<f64>()
            + self.gamma.re
            + self.target.scales.iter().map(|scale| scale.log2()).sum::<f64>()
    }

    fn tracker(&self) -> Tracker<'_> {
        Tracker::new(Homotopy::new(&self.target, &self.start, self.gamma))
    }

    fn track_one(&self, tracker: &mut Tracker, path: u64, care: f64) -> Ends {
        for care in [care, care * EXTRA_CARE] {
            let end = |arrival, x: Vec<C64>| Ends {
                finite: vec![End { path, arrival, x: self.target.affine(&x) }],
                ..Ends::default()
            };
            match follow(tracker, &self.start.solution(path), care) {
                Outcome::Finite(arrival, x) => return end(arrival, x),
                Outcome::Infinite => return Ends { diverged: 1, ..Ends::default() },
                Outcome::Failed => {}
            }
        }
        Ends { failed: 1, ..Ends::default() }
    }

    /// Tracks the paths with these numbers, counted from 0, in parallel.
    pub(crate) fn track(&self, paths: Range<u64>, progress: Progress) -> Result<Ends> {
        let track = |tracker: &mut Tracker, path| {
            interrupt::check()?;
            progress();
            Ok(self.track_one(tracker, path, 1.0))
        };
        paths
            .into_par_iter()
            .map_init(|| self.tracker(), track)
            .try_reduce(Ends::default, |a, b| Ok(a.join(b)))
    }
}
