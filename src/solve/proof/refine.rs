//! The rank-r iteration with a long residual. The pseudoinverse stays in doubles, so each use of it gains about
//! as many digits as a double has. Each step takes only the precision that it can use.

use std::rc::Rc;

use super::cluster::Search;
use super::goal::{Goal, MARGIN, headroom};
use super::jet::Jet;
use super::rounding::looks_rounded;
use super::{Reading, is_near, middle_jacobian};
use crate::base::{C64, Result, fail, interrupt, progress};
use crate::expr::ball::{Ball, LongBall, Slope, with_precision};
use crate::expr::{Program, Series, System};
use crate::linalg::{Matrix, Svd, Vector, is_finite};
use crate::poly::Ring;
use crate::solve::deflate::{Deflation, deflate};
use crate::solve::map::{Map, ProgramMap};
use crate::solve::scaling::{Place, Scales};

pub(crate) const MAX_DIGITS: usize = 10_000;
/// Bits of the residual beyond those that are right already: at first, and after cancellation has eaten them.
const GUARD: (f64, f64) = (128.0, 8192.0);
/// A step of a converging iteration gains so many bits at least.
const PROGRESS: f64 = 2.0;
/// A long Jacobian costs a few residuals, so it pays when a step is to gain a few doubles' bits.
const LEAP: f64 = 200.0;
/// A step with the inverse in doubles gains about so many bits.
const STEP: f64 = 50.0;
/// Without an estimate, a cluster is sought from this distance, as a logarithm: far above rounding, and yet near.
const UNKNOWN_RADIUS: f64 = -16.0;

pub(crate) struct Digits {
    pub coordinates: Vec<String>,
    /// Before the rounding to those digits; it may underflow.
    pub residual: f64,
    pub deflations: usize,
    pub dimension: usize,
    /// Whether this is no zero, but the centre of a cluster of zeros that could not be told apart.
    pub is_centre: bool,
    /// How many of the digits do not depend on how the coefficients were rounded.
    pub firm: usize,
}

struct Zero {
    x: Vec<LongBall>,
    deflations: usize,
    dimension: usize,
    is_centre: bool,
}

pub(crate) fn refine(system: &System, program: &Rc<Program>, start: &[C64], digits: usize) -> Result<Digits> {
    let goal = Goal::regular(digits);
    let Some(Zero { x, deflations, dimension, is_centre }) = find(system, program, start, goal)? else {
        fail!("no zero near this point was found, for the equations exactly as they are written";
            hint: "inexact data leave only a stationary point, which Newton finds");
    };
    with_precision((goal.bits + GUARD.0) as usize, || {
        let residual = system.evaluate(&x)?.iter().map(|f| f.middle().norm()).fold(0.0, f64::max);
        let spell = |x: &LongBall| match x.parts().map(|part| part.decimals(digits)) {
            [re, im] if im == "0" => re,
            [re, im] => format!("{re}{}{im}i", if im.starts_with('-') { "" } else { "+" }),
        };
        let firm = if looks_rounded(system) { firm_digits(system, program, &x)?.min(digits) } else { digits };
        Ok(Digits {
            coordinates: x.iter().map(spell).collect(),
            residual,
            deflations,
            dimension,
            is_centre,
            firm,
        })
    })
}

/// First with the structure that doubles see. If the exact equations do not have it, as a zero of full rank.
fn find(system: &System, program: &Rc<Program>, start: &[C64], goal: Goal) -> Result<Option<Zero>> {
    let (m, n, x0) = (system.equations.len(), start.len(), Vector::from_column_slice(start));
    let is_real = program.is_real() && start.iter().all(|z| z.im == 0.0);
    let real = is_real
        .then(|| deflate(program, x0.map(|z| z.re), 0.0).and_then(|found| Expanded::new(system, &found)));
    let by_structure = match real {
        Some(Ok(expanded)) => Ok(expanded),
        _ => deflate(program, x0, 0.0).and_then(|found| Expanded::new(system, &found)),
    };
    let mut cluster = None;
    match by_structure {
        Ok(expanded) => {
            let (goal, deflations, dimension) =
                (expanded.goal(goal), expanded.blocks.len(), expanded.dimension);
            let (x, stall) = expanded.converge(goal)?;
            let is_near = is_near(x.iter().map(LongBall::middle), start);
            let found = Zero { x, deflations, dimension, is_centre: stall.is_some() };
            match stall {
                None if is_near => return Ok(Some(found)),
                Some(error) if is_near && deflations > 0 && error < 0.0 => {
                    cluster = Some((found, error / goal.order))
                }
                _ => {}
            }
        }
        Err(error) if error.is_catchable() => {}
        Err(error) => return Err(error),
    }
    let Some(scales) = scales_at(program, start)? else { return Ok(None) };
    let search = Search { system, scales: &scales, start, goal: Goal { is_singular: m > n, ..goal } };
    let point: Vec<LongBall> = start.iter().map(|&z| LongBall::constant(z)).collect();
    let found = match (search.from(point.clone(), 0.0)?, &cluster) {
        (None, Some((centre, radius))) => search.around(&centre.x, *radius)?,
        (None, None) => search.around(&point, UNKNOWN_RADIUS)?,
        (found, _) => found,
    };
    // A small change splits a zero of the least dimension, but may remove one of more equations than that needs.
    let centre = cluster.map(|cluster| cluster.0).filter(|centre| centre.dimension + m == n);
    Ok(found.map(|x| Zero { x, deflations: 0, dimension: n.saturating_sub(m), is_centre: false }).or(centre))
}

fn scales_at(program: &Rc<Program>, x: &[C64]) -> Result<Option<Scales>> {
    let mut map = ProgramMap::new(program.clone());
    match Scales::at(&mut map, &Vector::from_column_slice(x), &[], Place::Zero(0.0)) {
        Err(error) if error.is_catchable() => Ok(None),
        scales => scales.map(Some),
    }
}

/// The digits that every part keeps if the residual changes as the rounding of the coefficients allows, to first order.
fn firm_digits(system: &System, program: &Rc<Program>, x: &[LongBall]) -> Result<usize> {
    let rows = Reading::Rounded.linearize(system, x)?;
    let errors: Vec<f64> = rows.iter().map(|row| row.value.sizes()[1]).collect();
    if errors.iter().all(|&error| error == f64::NEG_INFINITY) {
        return Ok(usize::MAX);
    }
    let point: Vec<C64> = x.iter().map(LongBall::middle).collect();
    let Some(scales) = scales_at(program, &point)? else { return Ok(0) };
    let rank = rows.len().min(x.len());
    let Some(inverse) = pseudoinverse(middle_jacobian(&rows, x.len()), &scales, rank)? else { return Ok(0) };
    let digits = |(j, z): (usize, &C64)| {
        let unit = scales.unknowns[j];
        let terms = errors
            .iter()
            .enumerate()
            .map(|(i, error)| inverse[(j, i)].norm() * error.exp2() / scales.equation(i));
        let least = [z.re, z.im].into_iter().filter(|&part| part != 0.0).map(f64::abs).reduce(f64::min);
        (least.unwrap_or(unit) / (unit * terms.sum::<f64>())).log10() as usize
    };
    Ok(point.iter().enumerate().map(digits).min().unwrap_or(0))
}

/// A system, perhaps deflated, near its semiregular zero.
struct Expanded<'a> {
    system: &'a System,
    /// For each expansion, how many Taylor coefficients it takes of the one before, and its number of equations.
    blocks: Vec<(usize, usize)>,
    /// It supplies the linear equations that the expansions add. Its constants define them, so they are exact.
    program: Rc<Program>,
    point: Vec<LongBall>,
    scales: Scales,
    /// Of the scaled Jacobian, at its rank.
    inverse: Matrix<C64>,
    dimension: usize,
}

/// The scaled pseudoinverse; `None` if the matrix has not that rank.
fn pseudoinverse(jacobian: Matrix<C64>, scales: &Scales, rank: usize) -> Result<Option<Matrix<C64>>> {
    let (jacobian, m) =
        (scales.derivative(crate::linalg::AnyMatrix::Dense(jacobian)).into_dense()?, scales.equations.len());
    if !is_finite(&jacobian) {
        return Ok(None);
    }
    let svd = Svd::thin(&jacobian)?;
    let inverse = svd.solve(&Matrix::identity(jacobian.nrows(), m.max(jacobian.nrows())), rank);
    // A real iteration stays exactly real.
    let is_real = jacobian.iter().all(|z| z.im == 0.0);
    Ok((svd.rank(0.0) >= rank && is_finite(&inverse))
        .then(|| if is_real { inverse.map(|z| z.re.into()) } else { inverse }))
}

impl<'a> Expanded<'a> {
    fn new<T: crate::linalg::Scalar>(system: &'a System, found: &Deflation<T>) -> Result<Self> {
        let (program, point, n) = (found.program()?, found.point.map(T::complex), system.vars.len());
        // The first expansions, while each adds n unknowns, are one longer series.
        let chain = found.stages.iter().zip(1..).take_while(|(stage, k)| stage.unknowns == k * n).count();
        let stages = found.stages.iter().enumerate().skip((chain - 1).max(1));
        let blocks = stages.map(|(k, stage)| (if k < chain { chain } else { 2 }, stage.equations)).collect();
        let jacobian = ProgramMap::new(program.clone()).jacobian(&point)?;
        let Some(inverse) = pseudoinverse(jacobian, &found.scales, point.len() - found.dimension)? else {
            fail!("the Jacobian is not finite")
        };
        let point = point.iter().map(|&z| LongBall::constant(z)).collect();
        Ok(Self {
            system,
            blocks,
            program,
            point,
            scales: found.scales.clone(),
            inverse,
            dimension: found.dimension,
        })
    }

    /// The equations that come from the system's own; `None` for the linear ones.
    fn derived(&self, blocks: &[(usize, usize)], z: &[Jet]) -> Result<Vec<Option<Jet>>> {
        let Some((&(count, equations), earlier)) = blocks.split_last() else {
            return Ok(self.system.evaluate(z)?.into_iter().map(Some).collect());
        };
        let n = z.len() / count;
        let curve: Vec<Jet> =
            (0..n).map(|j| Jet::Series(Series(z[j..].iter().step_by(n).cloned().collect()))).collect();
        let image = self.derived(earlier, &curve)?;
        let mut rows: Vec<_> = (0..count)
            .flat_map(|k| image.iter().map(move |row| Some(row.as_ref()?.series().coefficient(k))))
            .collect();
        rows.resize(equations, None);
        Ok(rows)
    }

    fn residual(&self, z: &[LongBall]) -> Result<Vec<LongBall>> {
        if self.blocks.is_empty() {
            return self.system.evaluate(z);
        }
        let derived = self.derived(&self.blocks, &z.iter().cloned().map(Jet::Ball).collect::<Vec<_>>())?;
        Ok(derived
            .into_iter()
            .zip(self.program.run(z)?)
            .map(|(exact, linear)| exact.map_or(linear, |exact| exact.ball()))
            .collect())
    }

    fn goal(&self, regular: Goal) -> Goal {
        let rank = self.point.len() - self.dimension;
        Goal {
            order: self.blocks.iter().map(|block| block.0 as f64).product(),
            is_singular: !self.blocks.is_empty() || rank < self.system.equations.len(),
            ..regular
        }
    }

    /// The zero, with parts that vanish made 0; or the point and the logarithm of its error, if the residual stalls.
    fn converge(&self, goal: Goal) -> Result<(Vec<LongBall>, Option<f64>)> {
        // `last` is the error before the last step, and `aim` the one wanted after the next, both as logarithms.
        let (mut x, mut guard, mut last, mut aim) = (self.point.clone(), GUARD.0, 0.0_f64, 0.0_f64);
        let headroom = headroom(&x, &self.scales.unknowns);
        let (n, gain) =
            (self.system.vars.len(), (self.inverse.norm() * x.len() as f64).log2().max(0.0) + 1.0);
        let least_leap = if self.blocks.is_empty() { LEAP } else { LEAP + STEP * x.len() as f64 };
        let stays_real = self.inverse.iter().all(|z| z.im == 0.0);
        loop {
            interrupt::check()?;
            progress::report(|| format!("{:.0} digits", -last * std::f64::consts::LOG10_2 / goal.order));
            let bits = (guard + headroom - aim) as usize;
            let residual = with_precision(bits, || self.residual(&x))?;
            let [size, noise] = largest(&residual, &self.scales);
            let error = size.max(noise) + gain;
            let is_real = stays_real && x.iter().chain(&residual).all(LongBall::is_real);
            if let Some(zero) = goal.settled(&x[..n], &self.scales.unknowns, error, is_real) {
                return Ok((zero, None));
            }
            if error.is_nan() || error > last - PROGRESS {
                if noise < size - MARGIN || guard >= GUARD.1 {
                    return Ok((x[..n].to_vec(), Some(error)));
                }
                guard *= 2.0;
                continue;
            }
            last = error;
            let target = aim.max(2.0 * error).min(error);
            let reached = with_precision((guard + headroom - target) as usize, || {
                if target < error - least_leap {
                    Ok(self.leap(&mut x, residual, target - gain)? + gain)
                } else {
                    correct(&mut x, &self.inverse, &residual, &self.scales);
                    Result::Ok(error)
                }
            })?;
            aim = (2.0 * reached.max(target)).max(goal.error_for(0.0) - MARGIN).min(error);
        }
    }

    /// The Jacobian to so many bits. That of a deflated system is a difference quotient with twice as many.
    fn jacobian(&self, x: &[LongBall], bits: usize) -> Result<Vec<Slope<LongBall>>> {
        let spare = headroom(x, &self.scales.unknowns) as usize;
        if self.blocks.is_empty() {
            return with_precision(bits + spare, || Reading::Exact.linearize(self.system, x));
        }
        with_precision(2 * bits + spare, || {
            let mut rows: Vec<_> = self.residual(x)?.into_iter().map(Slope::fixed).collect();
            for (j, unit) in self.scales.unknowns.iter().enumerate() {
                let (mut moved, step) = (x.to_vec(), unit.log2() as i64 - bits as i64);
                moved[j] = x[j].plus(&LongBall::number(1.0).times_power_of_two(step));
                for (row, value) in rows.iter_mut().zip(self.residual(&moved)?) {
                    row.gradient.push((j, value.minus(&row.value).times_power_of_two(-step)));
                }
            }
            Ok(rows)
        })
    }

    /// A whole Newton step: J d = f is solved by iterative refinement, whose products have one short factor,
    /// until f − J d is down to 2^`target` or stalls. Returns the logarithm of what is left.
    fn leap(&self, x: &mut [LongBall], mut rest: Vec<LongBall>, target: f64) -> Result<f64> {
        let mut size = largest(&rest, &self.scales)[0];
        let bits = |size: f64| (GUARD.0 + (size - target).max(0.0)) as usize;
        let rows = self.jacobian(x, bits(size))?;
        while size > target {
            interrupt::check()?;
            let step = correct(x, &self.inverse, &rest, &self.scales);
            with_precision(bits(size), || -> Result<()> {
                for (rest, row) in rest.iter_mut().zip(&rows) {
                    for (j, derivative) in &row.gradient {
                        *rest = rest.plus(&derivative.times(&step[*j])?);
                    }
                }
                Ok(())
            })?;
            let before = std::mem::replace(&mut size, largest(&rest, &self.scales)[0]);
            if size > before - PROGRESS {
                break;
            }
        }
        Ok(size)
    }
}

/// The logarithms to the base 2 of the largest scaled value and of the largest scaled radius.
fn largest(residual: &[LongBall], scales: &Scales) -> [f64; 2] {
    let scaled =
        residual.iter().enumerate().map(|(i, f)| f.sizes().map(|size| size - scales.equation(i).log2()));
    scaled.fold([f64::NEG_INFINITY; 2], |most, own| [most[0].max(own[0]), most[1].max(own[1])])
}

/// x ← x − J⁺ f, with f brought into the range of doubles and back. Returns the step.
fn correct(
    x: &mut [LongBall],
    inverse: &Matrix<C64>,
    residual: &[LongBall],
    scales: &Scales,
) -> Vec<LongBall> {
    let size = Some(largest(residual, scales)[0]).filter(|size| size.is_finite());
    let Some(size) = size else { return vec![LongBall::number(0.0); x.len()] };
    let scaled =
        |i: usize, _| residual[i].times_power_of_two(-(size + scales.equation(i).log2()) as i64).middle();
    let step: Vec<LongBall> = (inverse * Vector::from_fn(residual.len(), scaled))
        .iter()
        .zip(&scales.unknowns)
        .map(|(&d, unit)| LongBall::constant(-d).times_power_of_two((size + unit.log2()) as i64))
        .collect();
    x.iter_mut().zip(&step).for_each(|(x, d)| *x = x.plus(d).centre());
    step
}
