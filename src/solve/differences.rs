//! What can be learnt of a function from its values alone: a Jacobian, its noise, and whether a recording of it is true.

use super::map::Map;
use crate::base::random::Random;
use crate::base::{C64, Result, tried};
use crate::expr::{Program, Workspace};
use crate::linalg::{EPS, Scalar, Vector, max_norm};

/// A function that can only be called.
pub(crate) type BlackBox<'a> = &'a mut dyn FnMut(&[C64]) -> Result<Vec<C64>>;

/// A central difference is good if the second difference is below this share of the first.
const STRAIGHT: f64 = 1e-3;
/// If it is not, steps that differ by these factors are tried, as an unknown far from the origin or near it needs.
const OTHER_STEPS: [f64; 6] = [1e-2, 1e2, 1e-4, 1e4, 1e8, 1e12];
/// The relative distances at which a recording is checked: the first is far above rounding error, and the
/// second fits between kinks that are close together.
const DISTANCES: [f64; 2] = [1e-5, 1e-9];
/// A recording may miss by this share of the function's change, as a spline does across its knot...
const MISS: f64 = 1e-3;
/// ...and by this many roundings of its terms.
const ROUNDINGS: f64 = 64.0 * EPS;

/// The sizes that steps from `x` are measured by: its own, those of the start, or for 0 those of the others.
pub(crate) fn step_sizes(x: &[C64], start: &[C64]) -> Vec<f64> {
    let sizes: Vec<f64> = x.iter().zip(start).map(|(x, start)| x.norm().max(start.norm())).collect();
    let largest = Some(max_norm(&sizes)).filter(|&size| size > 0.0).unwrap_or(1.0);
    sizes.into_iter().map(|size| if size > 0.0 { size } else { largest }).collect()
}

/// `None` outside the domain.
fn try_value(f: BlackBox, x: &[C64]) -> Result<Option<Vec<C64>>> {
    Ok(tried(f(x))?.filter(|value| value.iter().all(|f| f.is_finite())))
}

fn entry(value: &[C64], i: usize) -> C64 {
    value.get(i).copied().unwrap_or_default()
}

/// The derivative along coordinate j, where f has the value `fx`. The step ∛ε `size` balances truncation and rounding.
pub(crate) fn derivative(f: BlackBox, (x, fx): (&[C64], &[C64]), j: usize, size: C64) -> Result<Vec<C64>> {
    let mut first = None;
    for factor in [1.0].into_iter().chain(OTHER_STEPS) {
        let (mut ahead, mut behind) = (x.to_vec(), x.to_vec());
        ahead[j] += size * EPS.cbrt() * factor;
        behind[j] -= size * EPS.cbrt() * factor;
        let Some((high, low)) = try_value(f, &ahead)?.zip(try_value(f, &behind)?) else { continue };
        let rise: Vec<C64> =
            (0..high.len().max(low.len())).map(|i| entry(&high, i) - entry(&low, i)).collect();
        let bend = |i: usize| (entry(&high, i) + entry(&low, i) - 2.0 * entry(fx, i)).norm();
        let is_good = max_norm(&rise) > 0.0 && (0..rise.len()).all(|i| bend(i) <= STRAIGHT * rise[i].norm());
        let slope: Vec<C64> =
            rise.iter().map(|rise| crate::linalg::divide(*rise, ahead[j] - behind[j])).collect();
        if is_good {
            return Ok(slope);
        }
        first.get_or_insert(slope);
    }
    first.map_or_else(|| one_sided(f, (x, fx), j, size * EPS.cbrt()), Ok)
}

/// (4 f(x + h) − f(x + 2h) − 3 f(x)) / 2h, for a point on the edge of the domain.
fn one_sided(f: BlackBox, (x, fx): (&[C64], &[C64]), j: usize, step: C64) -> Result<Vec<C64>> {
    for step in [step, -step] {
        let (mut near, mut far) = (x.to_vec(), x.to_vec());
        (near[j], far[j]) = (x[j] + step, x[j] + 2.0 * step);
        if let Some((near, far)) = try_value(f, &near)?.zip(try_value(f, &far)?) {
            let rise = |i: usize| 4.0 * entry(&near, i) - entry(&far, i) - 3.0 * entry(fx, i);
            return Ok((0..near.len().max(fx.len()))
                .map(|i| crate::linalg::divide(rise(i), 2.0 * step))
                .collect());
        }
    }
    Ok(vec![f64::NAN.into(); fx.len()])
}

/// How far a program that was recorded at a point holds around it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fidelity {
    Smooth,
    /// Its derivative is a one-sided one.
    Kink,
    /// It holds at the point alone, as under a guard `if x == 0`.
    False,
}

/// Compares `program` with the function itself on both sides of `x`.
pub(crate) fn fidelity(f: BlackBox, program: &Program, x: &[C64], sizes: &[f64]) -> Result<Fidelity> {
    let (mut random, mut workspace, fx) = (Random::fixed(), Workspace::default(), program.run(x)?);
    // All unknowns move away from 0, or all towards it, so that one side has each abs as it was recorded.
    let away =
        |(x, size): (&C64, &f64)| size * (1.0 + random.uniform()) * if x.re < 0.0 { -1.0 } else { 1.0 };
    let direction: Vec<f64> = x.iter().zip(sizes).map(away).collect();
    let mut agrees = [vec![false; fx.len()], vec![false; fx.len()]];
    for (agrees, side) in agrees.iter_mut().zip([1.0, -1.0]) {
        for distance in DISTANCES {
            let moved: Vec<C64> =
                x.iter().zip(&direction).map(|(x, way)| x + side * distance * way).collect();
            let Some(value) = try_value(f, &moved)? else { continue };
            let (recorded, terms) = (program.run(&moved)?, program.terms(&moved.into(), &mut workspace)?);
            for (i, agrees) in agrees.iter_mut().enumerate() {
                let (miss, change) =
                    ((entry(&value, i) - recorded[i]).norm(), (entry(&value, i) - fx[i]).norm());
                // So close that all is rounding error, agreement shows nothing.
                let noise =
                    if distance == DISTANCES[0] { 1.0 } else { -MISS } * ROUNDINGS * terms[i].max(0.0);
                *agrees |= miss <= MISS * change + noise;
            }
            if !agrees.contains(&false) {
                break;
            }
        }
    }
    let sides = || agrees[0].iter().zip(&agrees[1]);
    Ok(match (sides().all(|(a, b)| a & b), sides().all(|(a, b)| a | b)) {
        (true, _) => Fidelity::Smooth,
        (_, true) => Fidelity::Kink,
        _ => Fidelity::False,
    })
}

/// The noise that shows in third differences beside `x` (Moré and Wild, SIAM J. Sci. Comput. 33, 2011).
pub(crate) fn measured_noise<T: Scalar>(
    map: &mut dyn Map<T>,
    x: &Vector<T>,
    sizes: &[f64],
) -> Result<Vec<f64>> {
    /// The relative spacing: far above rounding, and its cube far below.
    const SPACING: f64 = 1e-9;
    const SAMPLES: usize = 8;
    let mut random = Random::fixed();
    let step = Vector::from_fn(x.len(), |j, _| T::from_real(SPACING * sizes[j] * (1.0 + random.uniform())));
    let values = (1..=SAMPLES).map(|k| map.value(&(x + step.scale(k as f64)))).collect::<Result<Vec<_>>>()?;
    let noise = |i: usize| {
        let third = |f: &[Vector<T>]| f[3][i] - f[0][i] - (f[2][i] - f[1][i]).scale(3.0);
        max_norm(&values.windows(4).map(third).collect::<Vec<_>>()).max(0.0)
    };
    Ok((0..values.iter().map(Vector::len).min().unwrap_or(0)).map(noise).collect())
}
