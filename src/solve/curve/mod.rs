//! Following a curve of zeros: a step along the tangent, then the rank-r iteration back to the curve.
//! That correction is normal to the curve, so it needs no slicing equation.
//!
//! Between two branches the Jacobian is singular somewhere, so a step over which it changes little stays on
//! its branch. Any other is bisected until that holds, or until a true crossing is found.

mod events;
mod slope;

pub(crate) use self::events::Events;
use self::slope::Slope;
use super::judge::Precision;
use super::map::Map;
use super::newton::{Run, Status, Stop, Truncated};
use super::scaling::{Place, Scales};
use crate::base::{Result, ensure, tried};
use crate::linalg::sparse::SparseSolver;
use crate::linalg::{AnyMatrix, EPS, Scalar, Vector, max_norm, norm};

/// Why the tracing stopped in one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum End {
    Closed,
    /// The step shrank to nothing: a cusp, an end point, or the edge of the function's domain.
    SingularPoint,
    PointLimit,
    Box,
}

impl End {
    pub(crate) fn name(self) -> &'static str {
        ["closed", "singular point", "point limit", "box"][self as usize]
    }
}

pub(crate) struct Curve<T: Scalar> {
    pub points: Vec<Vector<T>>,
    /// At the first point and at the last.
    pub ends: [End; 2],
    pub events: Events<T>,
}

pub(crate) struct Request {
    /// The longest step, in the user's units.
    pub spacing: Option<f64>,
    pub most: usize,
    /// The least and the greatest real part of each unknown; empty if there are no bounds.
    pub bounds: Vec<[f64; 2]>,
    /// The unknown in which folds are looked for.
    pub parameter: Option<usize>,
    pub is_sparse: bool,
}

/// The spacing of the points when none is given, as a share of the size of the start.
const SPACING: f64 = 0.05;
/// In a box, it is this share of the diagonal.
const SPACING_IN_BOX: f64 = 0.01;
/// Without one, a start counts as at most this many times larger or smaller than the curve's own scale.
const OFF_SCALE: f64 = 8.0;
/// The cosine of the sharpest turn in one step, about 18°.
const TURN: f64 = 0.95;
/// The largest correction, as a share of the step.
const CORRECTION: f64 = 0.2;
const CORRECTION_STEPS: Stop = Stop::after(12);
/// The share of a step that is farthest from all simple fractions.
const GOLDEN: f64 = 0.381_966;
/// The shortest step in scaled units, which the tip of an ellipse of 1e5 to 1 needs.
const SHORTEST: f64 = 1e-11;
/// Points within this many times their own uncertainty cannot be told apart.
const UNRESOLVED: f64 = 16.0;
/// A point within this of the box's edge, in scaled units, is on it.
const ON_EDGE: f64 = 1e-13;
/// A step that succeeded grows by this factor.
const GROWTH: f64 = 1.5;
/// The heads of the two walks meet if they are within this many steps, face each other with this cosine,
/// and one's step misses the other's path by less than this share.
const MEETING: (f64, f64, f64) = (1.3, -0.8, 1e-2);

/// A point of the curve. All is scaled.
#[derive(Clone)]
struct Point<T: Scalar> {
    x: Vector<T>,
    tangent: Vector<T>,
    slope: Slope<T>,
}

/// One direction of travel.
struct Walk<T: Scalar> {
    points: Vec<Vector<T>>,
    head: Point<T>,
    length: f64,
    end: Option<End>,
    /// 1 for the walk that leaves the start forwards, −1 for the other.
    sense: f64,
}

struct Tracer<'a, T: Scalar> {
    map: &'a mut dyn Map<T>,
    scales: Scales,
    /// Whether the start is a true zero. With inexact data the curve is one of stationary points.
    exact: bool,
    /// The longest step, in the user's units.
    spacing: f64,
    request: &'a Request,
    events: Events<T>,
    corrector: Truncated<T>,
    /// For the tangents of a large system.
    solver: SparseSolver<T>,
}

/// Traces both ways from where `run` ended, taking turns so that a point limit is shared evenly.
pub(crate) fn trace<T: Scalar>(map: &mut dyn Map<T>, run: &Run<T>, request: &Request) -> Result<Curve<T>> {
    let start = run.x();
    let scales = if request.is_sparse {
        Scales::at(map, &run.history[0].x, &[], Place::Start)?
    } else {
        run.scales_at_zero(map)?.eased()
    };
    let scale = max_norm(&scales.unknowns);
    let size = Some(max_norm(&run.history[0].x)).filter(|&size| size > 0.0).unwrap_or(scale);
    let diagonal = request.bounds.iter().fold(0.0, |sum: f64, [low, high]| sum.hypot(high - low));
    let spacing = request.spacing.unwrap_or(if diagonal.is_normal() {
        SPACING_IN_BOX * diagonal
    } else {
        SPACING * size.clamp(scale / OFF_SCALE, scale * OFF_SCALE)
    });
    let mut tracer = Tracer {
        map,
        exact: run.status == Status::Zero,
        spacing,
        request,
        events: Events::default(),
        corrector: Truncated::rank(start.len() - 1).scaled(scales.clone()),
        solver: SparseSolver::default(),
        scales,
    };
    let Some(first) = tracer.point(tracer.scales.scaled(start))? else {
        return Ok(Curve {
            points: vec![start.clone()],
            ends: [End::SingularPoint; 2],
            events: tracer.events,
        });
    };
    ensure!(tracer.excess(&first) <= ON_EDGE, "the zero near the start lies outside the box");
    let (length, most) = (tracer.longest_step(&first), request.most);
    let walk = |head, sense| Walk { points: Vec::new(), head, length, end: None, sense };
    let (mut ahead, mut behind) =
        (walk(first.clone(), 1.0), walk(Point { tangent: -&first.tangent, ..first }, -1.0));
    while 1 + ahead.points.len() + behind.points.len() < most && (ahead.end.is_none() || behind.end.is_none())
    {
        let forward =
            behind.end.is_some() || (ahead.end.is_none() && ahead.points.len() <= behind.points.len());
        let (moving, other) = if forward { (&mut ahead, &mut behind) } else { (&mut behind, &mut ahead) };
        if tracer.meets(moving, other)? {
            tracer.look_between(
                &moving.head,
                &Point { tangent: -&other.head.tangent, ..other.head.clone() },
                moving.sense,
            )?;
            (moving.end, other.end) = (Some(End::Closed), Some(End::Closed));
        } else {
            tracer.advance(moving)?;
        }
    }
    let ends = [behind.end, ahead.end].map(|end| end.unwrap_or(End::PointLimit));
    Ok(Curve {
        points: behind.points.into_iter().rev().chain([start.clone()]).chain(ahead.points).collect(),
        ends,
        events: tracer.events,
    })
}

impl<T: Scalar> Tracer<'_, T> {
    fn jacobian(&mut self, x: &Vector<T>) -> Result<AnyMatrix<T>> {
        let x = self.scales.unscaled(x);
        let jacobian = if self.request.is_sparse {
            self.map.derivative(&x)?
        } else {
            AnyMatrix::Dense(self.map.jacobian(&x)?)
        };
        Ok(self.scales.derivative(jacobian))
    }

    fn point(&mut self, x: Vector<T>) -> Result<Option<Point<T>>> {
        let found = Slope::new(self.jacobian(&x)?, &mut self.solver)?;
        Ok(found.map(|(slope, tangent)| Point { x, tangent, slope }))
    }

    /// The rank-r iteration from a guess.
    fn correct(&mut self, guess: &Vector<T>) -> Result<Option<Run<T>>> {
        let Some(mut run) = tried(Run::start(self.map, self.scales.unscaled(guess)))? else {
            return Ok(None);
        };
        run.precision = Precision::exact(self.scales.clone());
        let ended = run.finish(self.map, &mut self.corrector, CORRECTION_STEPS);
        // A sparse solve cannot verify its answer at a singular point.
        Ok(if self.request.is_sparse { tried(ended)?.map(|()| run) } else { ended.map(|()| Some(run))? })
    }

    fn longest_step(&self, from: &Point<T>) -> f64 {
        self.spacing / norm(&self.scales.unscaled(&from.tangent))
    }

    /// The point of the curve beside `from.x + step`, with its tangent turned the way of `from`'s.
    fn corrected(&mut self, from: &Point<T>, step: &Vector<T>) -> Result<Option<Point<T>>> {
        let guess = &from.x + step;
        let Some(run) = self.correct(&guess)? else { return Ok(None) };
        let x = self.scales.scaled(run.x());
        let arrived = if self.exact { run.status == Status::Zero } else { run.status.converged() };
        if !arrived || norm(&(&x - &guess)) > CORRECTION * norm(step) {
            return Ok(None);
        }
        let Some(mut point) = self.point(x)? else { return Ok(None) };
        let overlap = point.tangent.dotc(&from.tangent);
        if overlap.modulus() < TURN || !point.slope.is_like(&self.jacobian(&guess)?)? {
            return Ok(None);
        }
        point.tangent *= overlap.unscale(overlap.modulus());
        Ok(Some(point))
    }

    /// Whether one smooth arc joins two points that are a step apart. It may cross another.
    fn are_joined(&mut self, a: &Point<T>, b: &Point<T>) -> Result<bool> {
        let chord = &b.x - &a.x;
        // Branches may repeat, so that the ends are alike across several. A point between them is then not.
        let is_plain = a.slope.is_like(&b.slope.jacobian)?
            && a.slope.is_like(&self.jacobian(&(&a.x + chord.scale(GOLDEN)))?)?;
        let is_blurred = |point: &Point<T>| {
            point.slope.factors.as_ref().is_some_and(|found| found.smallest <= UNRESOLVED * found.noise())
        };
        if !self.exact
            || is_plain
            || is_blurred(a) && is_blurred(b)
            || norm(&chord) <= UNRESOLVED * self.uncertainty(a)?
        {
            return Ok(true);
        }
        // The middle may be the crossing itself, where no correction converges.
        for share in [0.5, 0.25] {
            if let Some(middle) = self.corrected(a, &chord.scale(share))? {
                return Ok(self.are_joined(a, &middle)? && self.are_joined(&middle, b)?);
            }
        }
        Ok(false)
    }

    /// How far rounding may have moved a point off the curve.
    fn uncertainty(&mut self, point: &Point<T>) -> Result<f64> {
        let noise = Precision::default().noise(self.map, &self.scales.unscaled(&point.x))?;
        Ok((max_norm(&self.scales.value(&noise.into())) / point.slope.weakest).max(SHORTEST))
    }

    fn advance(&mut self, walk: &mut Walk<T>) -> Result<()> {
        let shortest = (SHORTEST * self.longest_step(&walk.head).min(1.0))
            .max(UNRESOLVED * EPS * max_norm(&walk.head.x));
        while walk.length >= shortest {
            if let Some(next) = self.corrected(&walk.head, &walk.head.tangent.scale(walk.length))?
                && self.are_joined(&walk.head, &next)?
            {
                let leaves = self.excess(&next) > 0.0;
                walk.end = leaves.then_some(End::Box);
                if leaves && self.excess(&walk.head) >= -ON_EDGE {
                    return Ok(());
                }
                let next = if leaves { self.onto_edge(&walk.head, &next)? } else { next };
                self.look_between(&walk.head, &next, walk.sense)?;
                walk.points.push(self.scales.unscaled(&next.x));
                (walk.length, walk.head) = (self.longest_step(&next).min(GROWTH * walk.length), next);
                return Ok(());
            }
            walk.length /= 2.0;
        }
        walk.end = Some(End::SingularPoint);
        Ok(())
    }

    /// Whether the walk's next step would reach the head of the other, coming the opposite way on the same arc.
    fn meets(&mut self, walk: &Walk<T>, other: &Walk<T>) -> Result<bool> {
        let (head, goal) = (&walk.head, &other.head);
        let gap = &goal.x - &head.x;
        let along = head.tangent.dotc(&gap).real();
        let facing = head.tangent.dotc(&goal.tangent).real() < MEETING.1 && other.end.is_none();
        if !facing || along <= 0.0 || norm(&gap) > MEETING.0 * walk.length {
            return Ok(false);
        }
        // A neighbouring turn of a spiral is near too, but a step does not land on it.
        let Some(landed) = self.corrected(head, &head.tangent.scale(along))? else { return Ok(false) };
        let miss = &goal.x - &landed.x;
        let aside = norm(&(&miss - &goal.tangent * goal.tangent.dotc(&miss)));
        Ok(aside <= MEETING.2 * along && self.are_joined(head, goal)?)
    }
}
