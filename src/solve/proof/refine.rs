//! The rank-r iteration with a long residual. The pseudoinverse stays in doubles, so each use of it gains about
//! as many digits as a double has. Each step takes only the precision that it can use.

use std::rc::Rc;

use super::jet::Jet;
use super::{is_near, linearize, middle_jacobian};
use crate::base::{C64, Result, fail, interrupt, progress};
use crate::expr::ball::{Ball, LongBall, with_precision};
use crate::expr::{Program, Series, System};
use crate::linalg::{Matrix, Svd, Vector, is_finite};
use crate::poly::Ring;
use crate::solve::deflate::{Deflation, deflate};
use crate::solve::map::{Map, ProgramMap};
use crate::solve::scaling::{Place, Scales};

pub(crate) const MAX_DIGITS: usize = 10_000;
/// Bits of the residual beyond those that are right already: at first, and after cancellation has eaten them.
const GUARD: (f64, f64) = (128.0, 8192.0);
/// The error is made smaller than the last digit by so many bits.
const MARGIN: f64 = 40.0;
/// A part that is still no more than error so many bits below the last digit is 0. That spans all the doubles.
const VANISHING: f64 = 1100.0;
/// A step of a converging iteration gains so many bits at least.
const PROGRESS: f64 = 2.0;
/// A long Jacobian costs a few residuals, so it pays when a step is to gain a few doubles' bits.
const LEAP: f64 = 200.0;
/// Steps with a fresh Jacobian, which must tell apart zeros that doubles took for one.
const FRESH_STEPS: usize = 200;

pub(crate) struct Digits {
    pub coordinates: Vec<String>,
    /// Before the rounding to those digits; it may underflow.
    pub residual: f64,
    pub deflations: usize,
    pub dimension: usize,
}

pub(crate) fn refine(system: &System, program: &Rc<Program>, start: &[C64], digits: usize) -> Result<Digits> {
    let (n, x0) = (start.len(), Vector::from_column_slice(start));
    let is_real = program.is_real() && start.iter().all(|z| z.im == 0.0);
    let real = is_real
        .then(|| deflate(program, x0.map(|z| z.re), 0.0).and_then(|found| Expanded::new(system, &found)));
    let by_structure = match real {
        Some(Ok(expanded)) => Ok(expanded),
        _ => deflate(program, x0, 0.0).and_then(|found| Expanded::new(system, &found)),
    };
    let mut found = match by_structure {
        Ok(expanded) => expanded.converge(digits)?.map(|x| (x, expanded.blocks.len(), expanded.dimension)),
        Err(error) if error.is_catchable() => None,
        Err(error) => return Err(error),
    };
    found = found.filter(|found| is_near(found.0.iter().map(LongBall::middle), start));
    if found.is_none() {
        found = as_regular(system, program, start, digits)?.map(|x| (x, 0, 0));
    }
    let Some((x, deflations, dimension)) = found else {
        fail!("the equations, exactly as they are written, have no zero near this point";
            hint: "inexact data leave only a stationary point, which Newton finds");
    };
    with_precision(bits_of(digits) as usize + GUARD.0 as usize, || {
        let residual = system.evaluate(&x[..n])?.iter().map(|f| f.middle().norm()).fold(0.0, f64::max);
        let spell = |x: &LongBall| match x.parts().map(|part| part.decimals(digits)) {
            [re, im] if im == "0" => re,
            [re, im] => format!("{re}{}{im}i", if im.starts_with('-') { "" } else { "+" }),
        };
        Ok(Digits { coordinates: x[..n].iter().map(spell).collect(), residual, deflations, dimension })
    })
}

fn bits_of(digits: usize) -> f64 {
    digits as f64 * std::f64::consts::LOG2_10 + MARGIN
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

    /// The zero, with parts that vanish made 0; `None` if the residual stalls.
    fn converge(&self, digits: usize) -> Result<Option<Vec<LongBall>>> {
        // `last` is the error before the last step, and `aim` the one wanted after the next, both as logarithms.
        let (mut x, mut guard, mut last, mut aim) = (self.point.clone(), GUARD.0, 0.0_f64, 0.0_f64);
        let (n, gain) =
            (self.system.vars.len(), (self.inverse.norm() * x.len() as f64).log2().max(0.0) + 1.0);
        loop {
            interrupt::check()?;
            progress::report(|| format!("{:.0} digits", -last * std::f64::consts::LOG10_2));
            let bits = (guard - aim) as usize;
            let residual = with_precision(bits, || self.residual(&x))?;
            let [size, noise] = largest(&residual, &self.scales);
            let error = size.max(noise) + gain;
            if let Some(zero) = self.settled(&x[..n], error, digits) {
                return Ok(Some(zero));
            }
            if error.is_nan() || error > last - PROGRESS {
                if noise < size - MARGIN || guard >= GUARD.1 {
                    return Ok(None);
                }
                guard *= 2.0;
                continue;
            }
            last = error;
            let target = aim.max(2.0 * error).min(error);
            let reached = with_precision((guard - target) as usize, || {
                if self.blocks.is_empty() && target < error - LEAP {
                    Ok(self.leap(&mut x, residual, target - gain)? + gain)
                } else {
                    correct(&mut x, &self.inverse, &residual, &self.scales);
                    Result::Ok(error)
                }
            })?;
            // Only the system as written has a long Jacobian, and so steps that double the digits.
            let doubled = if self.blocks.is_empty() { 2.0 * reached.max(target) } else { error };
            aim = doubled.max(-bits_of(digits) - MARGIN).min(error);
        }
    }

    /// A whole Newton step: J d = f is solved by iterative refinement, whose products have one short factor,
    /// until f − J d is down to 2^`target` or stalls. Returns the logarithm of what is left.
    fn leap(&self, x: &mut [LongBall], mut rest: Vec<LongBall>, target: f64) -> Result<f64> {
        let mut size = largest(&rest, &self.scales)[0];
        let bits = |size: f64| (GUARD.0 + (size - target).max(0.0)) as usize;
        let rows = with_precision(bits(size), || linearize(self.system, x))?;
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

    /// The point, if this scaled error leaves each part all its digits or shows it to vanish.
    fn settled(&self, x: &[LongBall], error: f64, digits: usize) -> Option<Vec<LongBall>> {
        let is_real = x.iter().all(LongBall::is_real)
            && self.inverse.iter().all(|z| z.im == 0.0)
            && self.program.is_real();
        let coordinate = |(x, unit): (&LongBall, &f64)| {
            let clear = |part: &LongBall| match part.sizes()[0] - unit.log2() {
                size if error <= size - bits_of(digits) => Some(part.clone()),
                size => {
                    (size <= error && error <= -bits_of(digits) - VANISHING).then(|| LongBall::number(0.0))
                }
            };
            let [re, im] = x.parts();
            let im = if is_real { im } else { clear(&im)? };
            Some(clear(&re)?.plus(&im.scaled(C64::I).ok()?).centre())
        };
        let bits = (GUARD.0 - error.max(-2.0 * (bits_of(digits) + VANISHING))).max(bits_of(digits)) as usize;
        (error <= -bits_of(digits))
            .then(|| with_precision(bits, || x.iter().zip(&self.scales.unknowns).map(coordinate).collect()))
            .flatten()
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

/// Newton's iteration with the Jacobian too from long balls, for a regular zero that doubles cannot resolve.
fn as_regular(
    system: &System,
    program: &Rc<Program>,
    start: &[C64],
    digits: usize,
) -> Result<Option<Vec<LongBall>>> {
    let (n, mut map) = (start.len(), ProgramMap::new(program.clone()));
    let Ok(scales) = Scales::at(&mut map, &Vector::from_column_slice(start), &[], Place::Zero(0.0)) else {
        return Ok(None);
    };
    let mut point: Vec<LongBall> = start.iter().map(|&z| LongBall::constant(z)).collect();
    let (bits, mut last) = (4 * GUARD.0 as usize, f64::INFINITY);
    for _ in 0..FRESH_STEPS {
        let rows = with_precision(bits, || linearize(system, &point))?;
        let Some(inverse) = pseudoinverse(middle_jacobian(&rows, n), &scales, n)? else { break };
        let residual: Vec<LongBall> = rows.into_iter().map(|row| row.value).collect();
        let size = largest(&residual, &scales)[0];
        // Steps that gain this much are quadratic, and the Jacobian no longer changes.
        if size == f64::NEG_INFINITY || last.is_finite() && size < last - MARGIN {
            let regular = Expanded {
                system,
                blocks: Vec::new(),
                program: program.clone(),
                point,
                scales,
                inverse,
                dimension: 0,
            };
            return regular.converge(digits);
        }
        with_precision(bits, || correct(&mut point, &inverse, &residual, &scales));
        if !is_near(point.iter().map(LongBall::middle), start) {
            break;
        }
        last = size;
    }
    Ok(None)
}
