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
    let own = |j: usize| x[j].modulus().max(seen.get(j).copied().unwrap_or(0.0));
    let (fx, mut rows, mut beside) = (map.value(x)?, jacobian.swing(|_| 1.0), None);
    // A row or column that vanishes at a singular zero must stay small. Beside the zero it shows its true size.
    if matches!(place, Place::Zero(_)) && (differ(&rows) || differ(&jacobian.adjoint_swing(|_| 1.0))) {
        let mut random = Random::fixed();
        let x = x.map_with_location(|j, _, x| x + T::from_real(own(j) * (1.0 + random.uniform()) / ALIKE));
        beside = Some(map.derivative(&x)?).filter(|beside| beside.shape() == jacobian.shape());
    }
    let larger = |sums: Vec<f64>, other: Vec<f64>| sums.iter().zip(other).map(|(a, b)| a.max(b)).collect();
    rows = units(&beside.iter().map(|beside| beside.swing(|_| 1.0)).fold(rows, larger));
    let column_sums = |a: &AnyMatrix<T>| a.adjoint_swing(|i| 1.0 / rows[i]);
    let sums = beside.iter().map(column_sums).fold(column_sums(jacobian), larger);
    let columns = units(&sums);
    let slope = sums.iter().zip(&columns).map(|(sum, unit)| sum / unit).fold(0.0, f64::max);
    let size = |j: usize| own(j) * columns[j];
    let way = fx.iter().zip(&rows).map(|(f, row)| f.modulus() / row / slope).filter(|way| way.is_finite());
    let (size, slope) =
        (power_of_two((0..x.len()).map(size).chain(way).fold(0.0, f64::max)), power_of_two(slope));
    Ok(Scales {
        unknowns: columns.iter().map(|column| size / column).collect(),
        equations: rows.iter().map(|row| size * slope * row).collect(),
    })
}

/// Sums that differ only as much as they do in an ordinary mesh are left alone, which keeps a matrix Hermitian.
fn differ(sums: &[f64]) -> bool {
    max_norm(sums)
        > ALIKE * ALIKE * sums.iter().copied().filter(|&sum| sum > 0.0).fold(f64::INFINITY, f64::min)
}

fn units(sums: &[f64]) -> Vec<f64> {
    let differ = differ(sums);
    sums.iter().map(|&sum| if differ && sum.is_normal() { power_of_two(sum) } else { 1.0 }).collect()
}
