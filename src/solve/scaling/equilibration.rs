//! The scales of a large system, from one Jacobian: its rows, and then its columns, are brought to one size.

use super::{ALIKE, Place, Scales};
use crate::base::Result;
use crate::base::random::Random;
use crate::linalg::{AnyMatrix, Scalar, Vector, max_norm, power_of_two};
use crate::solve::map::Map;

/// The largest unknown has about the size 1 in them, or else the way to the zero has.
pub(super) fn scales<T: Scalar>(
    map: &mut dyn Map<T>,
    jacobian: &AnyMatrix<T>,
    x: &Vector<T>,
    seen: &[f64],
    place: Place,
) -> Result<Scales> {
    let (fx, mut sums) = (map.value(x)?, jacobian.swing(|_| 1.0));
    // A row that vanishes at a singular zero must stay small, and beside the zero it shows its true size.
    if matches!(place, Place::Zero(_)) && units(&sums).iter().any(|&unit| unit != 1.0) {
        let (mut random, size) =
            (Random::fixed(), |j: usize| x[j].modulus().max(seen.get(j).copied().unwrap_or(0.0)));
        let beside =
            x.map_with_location(|j, _, x| x + T::from_real(size(j) * (1.0 + random.uniform()) / ALIKE));
        sums.iter_mut()
            .zip(map.derivative(&beside)?.swing(|_| 1.0))
            .for_each(|(sum, beside)| *sum = sum.max(beside));
    }
    let rows = units(&sums);
    let columns = units(&jacobian.adjoint_swing(|i| 1.0 / rows[i]));
    let slope = max_norm(
        &jacobian
            .adjoint_swing(|i| 1.0 / rows[i])
            .iter()
            .zip(&columns)
            .map(|(sum, unit)| sum / unit)
            .collect::<Vec<_>>(),
    );
    let size = |j: usize| x[j].modulus().max(seen.get(j).copied().unwrap_or(0.0)) * columns[j];
    let way = fx.iter().zip(&rows).map(|(f, row)| f.modulus() / row / slope).filter(|way| way.is_finite());
    let (size, slope) =
        (power_of_two((0..x.len()).map(size).chain(way).fold(0.0, f64::max)), power_of_two(slope));
    Ok(Scales {
        unknowns: columns.iter().map(|column| size / column).collect(),
        equations: rows.iter().map(|row| size * slope * row).collect(),
    })
}

/// Sums that differ only as much as they do in an ordinary mesh are left alone, which keeps a matrix Hermitian.
fn units(sums: &[f64]) -> Vec<f64> {
    let least = sums.iter().copied().filter(|&sum| sum > 0.0).fold(f64::INFINITY, f64::min);
    let differ = max_norm(sums) > ALIKE * ALIKE * least;
    sums.iter().map(|&sum| if differ && sum.is_normal() { power_of_two(sum) } else { 1.0 }).collect()
}
