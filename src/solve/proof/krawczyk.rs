//! Krawczyk's test (Computing 4, 1969), on discs.
//!
//! Let Y be any matrix, X the discs of radii R around x, δ ≥ |Y f(x)|, and M ≥ |I − Y J(X)|. If δ + M R < r ≤ R, then
//! z − Y f(z) maps X into the discs of radii r and contracts it. So Y and all J(X) are invertible, f has exactly one
//! zero in X, and that lies within r of x. With x real and f real on the reals, the zero is its own conjugate.

use super::rounding::looks_rounded;
use super::{Reading, count_distinct, is_near, middle_jacobian};
use crate::base::{C64, Result, interrupt, progress};
use crate::expr::System;
use crate::expr::ball::{Ball, DoubleBall, LongBall, Slope, with_precision};
use crate::linalg::{EPS, Lu, Matrix, is_finite, max_norm, pivoted_qr, power_of_two};

/// The bits that are tried in turn, when doubles fail or leave open whether the zero is real.
const PRECISIONS: [usize; 3] = [128, 256, 768];
/// R / r. It exceeds √2, so that the zero is also alone in the squares around the discs of radii r.
const ROOM: f64 = 1.5;
/// The radii are tried at this many times what they must at least be, up to so many times.
const INFLATION: (f64, usize) = (4.0, 4);
/// Newton's steps end when they are within this many times their own rounding error.
const SETTLED: f64 = 4.0;

pub(crate) struct Certificate {
    /// Each coordinate of the zero is within its radius of the centre.
    pub centre: Vec<C64>,
    pub radii: Vec<f64>,
    /// `None` if neither is proved.
    pub is_real: Option<bool>,
    pub bits: usize,
}

pub(crate) struct Certificates {
    /// One for each point.
    pub proofs: Vec<Option<Certificate>>,
    pub distinct: usize,
    /// Whether less would be proved if the coefficients that look rounded had been rounded otherwise.
    pub rest_on_rounding: bool,
}

impl Certificates {
    fn new(system: &System, reading: Reading, points: &[C64]) -> Result<Self> {
        let points = points.chunks(system.vars.len());
        let count = points.len();
        let prove = |(k, point)| {
            progress::report(|| format!("{k}/{count} points"));
            prove(system, reading, point)
        };
        let proofs = points.enumerate().map(prove).collect::<Result<Vec<_>>>()?;
        Ok(Self { distinct: count_distinct(proofs.iter().flatten()), proofs, rest_on_rounding: false })
    }

    /// How many zeros are proved, proved real or not, and proved different.
    fn claims(&self) -> [usize; 3] {
        let proved = || self.proofs.iter().flatten();
        [proved().count(), proved().filter(|proof| proof.is_real.is_some()).count(), self.distinct]
    }
}

/// The points follow each other. If it proves as much, the boxes hold the zeros for any rounding of the coefficients.
pub(crate) fn certify(system: &System, points: &[C64]) -> Result<Certificates> {
    let firm = Certificates::new(system, Reading::Rounded, points)?;
    if !looks_rounded(system) || firm.claims() == [firm.proofs.len(); 3] {
        return Ok(firm);
    }
    let exact = Certificates::new(system, Reading::Exact, points)?;
    let proves_more = exact.claims().into_iter().zip(firm.claims()).any(|(exact, firm)| exact > firm);
    Ok(if proves_more { Certificates { rest_on_rounding: true, ..exact } } else { firm })
}

/// With fewer equations than unknowns, all but as many unknowns are held, at radius 0. The zero is then a point of a
/// smooth solution set, by the implicit function theorem.
fn prove(system: &System, reading: Reading, point: &[C64]) -> Result<Option<Certificate>> {
    let mut best = attempt::<DoubleBall>(system, reading, point, f64::MANTISSA_DIGITS as usize)?;
    for bits in PRECISIONS {
        if best.as_ref().is_some_and(|proof| proof.is_real.is_some()) {
            break;
        }
        best = with_precision(bits, || attempt::<LongBall>(system, reading, point, bits))?.or(best);
    }
    Ok(best)
}

/// An approximate inverse of the Jacobian's columns for the unknowns that move.
struct Inverse {
    moving: Vec<usize>,
    y: Matrix<C64>,
}

impl Inverse {
    fn new<B: Ball>(rows: &[Slope<B>], x: &[B]) -> Result<Option<Self>> {
        let (mut jacobian, m) = (middle_jacobian(rows, x.len()), rows.len());
        // Rows and columns are brought to one size, which keeps the units out of the choice of pivots.
        let unit = |line: Vec<C64>| power_of_two(line.iter().map(C64::l1_norm).fold(0.0, f64::max));
        let by_row: Vec<f64> = jacobian.row_iter().map(|row| unit(row.iter().copied().collect())).collect();
        jacobian.row_iter_mut().zip(&by_row).for_each(|(mut row, &unit)| row.unscale_mut(unit));
        if !is_finite(&jacobian) {
            return Ok(None);
        }
        let moving =
            if m < x.len() { pivoted_qr(jacobian.clone())?.1[..m].to_vec() } else { (0..m).collect() };
        let units = Matrix::from_fn(m, m, |i, j| if i == j { by_row[i].recip().into() } else { C64::ZERO });
        let y = Lu::new(&jacobian.select_columns(&moving))?.solve(&units);
        Ok(is_finite(&y).then_some(Self { moving, y }))
    }

    /// Y f
    fn step<B: Ball>(&self, values: &[B]) -> Result<Vec<B>> {
        self.y.row_iter().map(|row| B::combination(row.iter().copied().zip(values))).collect()
    }

    /// |I − Y J| R
    fn spread<B: Ball>(&self, rows: &[Slope<B>], radii: &[f64]) -> Result<Vec<f64>> {
        let of_row = |(k, &own): (usize, &usize)| {
            let mut entries: Vec<B> = (0..radii.len()).map(|j| B::number((j == own).into())).collect();
            for (row, &y) in rows.iter().zip(self.y.row(k).iter()) {
                for (j, derivative) in &row.gradient {
                    entries[*j] = entries[*j].minus(&derivative.scaled(y)?);
                }
            }
            let terms = self.moving.iter().map(|&j| (entries[j].upper() * radii[j]).next_up());
            Ok(terms.fold(0.0, |sum: f64, term| (sum + term).next_up()))
        };
        self.moving.iter().enumerate().map(of_row).collect()
    }
}

fn attempt<B: Ball>(
    system: &System,
    reading: Reading,
    point: &[C64],
    bits: usize,
) -> Result<Option<Certificate>> {
    let (mut x, unit): (Vec<B>, _) =
        (point.iter().map(|&z| B::constant(z)).collect(), (1.0 - bits as f64).exp2());
    let mut steps_left = bits / 6;
    let (inverse, values, errors) = loop {
        interrupt::check()?;
        let rows = reading.linearize(system, &x)?;
        let Some(inverse) = Inverse::new(&rows, &x)? else { return Ok(None) };
        let values: Vec<B> = rows.into_iter().map(|row| row.value).collect();
        let step = inverse.step(&values)?;
        let mut errors = vec![0.0; x.len()];
        inverse
            .moving
            .iter()
            .zip(&step)
            .for_each(|(&j, step)| errors[j] = step.upper() + unit * x[j].upper());
        let is_noise = |(&j, step): (&usize, &B)| {
            step.middle().l1_norm() <= SETTLED * (step.minus(&step.centre()).upper() + unit * x[j].upper())
        };
        if steps_left == 0 || inverse.moving.iter().zip(&step).all(is_noise) {
            break (inverse, values, errors);
        }
        inverse.moving.iter().zip(&step).for_each(|(&j, step)| x[j] = x[j].minus(&step.centre()).centre());
        if !is_near(x.iter().map(B::middle), point) {
            return Ok(None);
        }
        steps_left -= 1;
    };
    // A point that cannot be told from a real one is tried as real first. The held unknowns are only doubles.
    let size = max_norm(point);
    let is_rounding = |j: usize| {
        x[j].off_axis() <= if errors[j] > 0.0 { SETTLED * errors[j] + unit * size } else { EPS * size }
    };
    if (0..x.len()).all(is_rounding) {
        let real: Vec<B> = x.iter().map(B::real_centre).collect();
        if let Some(proof) = test(system, reading, &real, &reading.evaluate(system, &real)?, &inverse, bits)?
        {
            return Ok(Some(proof));
        }
    }
    test(system, reading, &x, &values, &inverse, bits)
}

fn test<B: Ball>(
    system: &System,
    reading: Reading,
    x: &[B],
    values: &[B],
    inverse: &Inverse,
    bits: usize,
) -> Result<Option<Certificate>> {
    let delta: Vec<f64> = inverse.step(values)?.iter().map(B::upper).collect();
    let (mut least, mut radii) = (delta.clone(), vec![0.0; x.len()]);
    for _ in 0..INFLATION.1 {
        inverse
            .moving
            .iter()
            .zip(&least)
            .for_each(|(&j, least)| radii[j] = INFLATION.0 * least + f64::MIN_POSITIVE);
        let outer: Vec<f64> = radii.iter().map(|r| ROOM * r).collect();
        // The held unknowns are widened too, by next to nothing, so that the equations are analytic in them.
        let discs: Vec<B> =
            x.iter().zip(&outer).map(|(x, &radius)| x.widened(radius.max(f64::MIN_POSITIVE))).collect();
        let rows = reading.linearize(system, &discs)?;
        if !rows.iter().all(|row| {
            row.value.upper().is_finite() && row.gradient.iter().all(|entry| entry.1.upper().is_finite())
        }) {
            return Ok(None);
        }
        least = inverse
            .spread(&rows, &outer)?
            .iter()
            .zip(&delta)
            .map(|(spread, delta)| (spread + delta).next_up())
            .collect();
        if inverse.moving.iter().zip(&least).all(|(&j, &least)| least < radii[j]) {
            let is_real = x.iter().all(B::is_real) && is_real_around(system, reading, x, &outer)?;
            let is_complex = x.iter().zip(&radii).any(|(x, &radius)| x.off_axis() > radius);
            let centre: Vec<C64> = x.iter().map(B::middle).collect();
            for ((radius, x), &rounded) in radii.iter_mut().zip(x).zip(&centre) {
                if x.as_constant().is_none() {
                    *radius = (*radius + x.minus(&B::constant(rounded)).upper()).next_up();
                }
            }
            return Ok(Some(Certificate {
                centre,
                radii,
                is_real: (is_real || is_complex).then_some(is_real),
                bits,
            }));
        }
    }
    Ok(None)
}

/// Whether the equations are real on intervals around the real x, and so, being analytic, commute with conjugation.
/// Their values at x alone would not tell: (1 + i)ˣ is real at 0.
fn is_real_around<B: Ball>(system: &System, reading: Reading, x: &[B], radii: &[f64]) -> Result<bool> {
    let intervals: Vec<B> =
        x.iter().zip(radii).map(|(x, radius)| x.blurred(radius.max(f64::MIN_POSITIVE))).collect();
    Ok(reading.evaluate(system, &intervals)?.iter().all(|f| f.is_real() && f.upper().is_finite()))
}
