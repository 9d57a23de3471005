//! Determinants without division. A matrix is the list of its columns.

use super::dyadic::Dyadic;
use super::{Poly, Ring};
use crate::base::{Result, interrupt};

/// Cofactors take n 2ⁿ products and make no terms that cancel; Berkowitz's method takes n⁴/4.
const COFACTOR_SIZE: usize = 12;

pub(crate) fn determinant<R: Ring>(a: &[R], n: usize) -> Result<R> {
    if n <= COFACTOR_SIZE {
        return by_cofactors(a, n);
    }
    let last = characteristic(a, n)?.swap_remove(n);
    Ok(if n.is_multiple_of(2) { last } else { last.negated() })
}

/// The determinant of exactly these entries, with each coefficient rounded once.
pub(crate) fn exact_determinant(a: &[Poly], n: usize) -> Result<Poly> {
    exactly(a).map_or_else(|| determinant(a, n), |a| Ok(determinant(&a, n)?.map(Dyadic::rounded)))
}

/// The same for the coefficients of det(λI − A), highest power first.
pub(crate) fn exact_characteristic(a: &[Poly], n: usize) -> Result<Vec<Poly>> {
    let Some(a) = exactly(a) else { return characteristic(a, n) };
    Ok(characteristic(&a, n)?.iter().map(|c| c.map(Dyadic::rounded)).collect())
}

/// `None` if a coefficient is NaN or Inf.
fn exactly(a: &[Poly]) -> Option<Vec<Poly<Dyadic>>> {
    a.iter().map(|p| p.ensure_finite().ok().map(|()| p.map(|&c| Dyadic::constant(c)))).collect()
}

fn by_cofactors<R: Ring>(a: &[R], n: usize) -> Result<R> {
    // minors[rows] is the minor of that set of rows and as many leading columns.
    let mut minors = vec![R::number(1.0)];
    for rows in 1..1_usize << n {
        interrupt::check()?;
        let col = rows.count_ones() as usize - 1;
        let term = |(k, row): (usize, usize)| {
            let (entry, minor) = (&a[row + col * n], &minors[rows ^ (1 << row)]);
            if (k + col) % 2 == 1 { entry.negated().times(minor) } else { entry.times(minor) }
        };
        let terms = (0..n).filter(|row| rows >> row & 1 == 1).enumerate().map(term).collect::<Result<_>>()?;
        minors.push(R::total(terms));
    }
    Ok(minors.swap_remove((1 << n) - 1))
}

/// Berkowitz, Inf. Process. Lett. 18, 1984. Bordering a block M by a column c, a row r and a corner d multiplies its
/// characteristic polynomial by the series λ − d − r c/λ − r M c/λ² − ...
fn characteristic<R: Ring>(a: &[R], n: usize) -> Result<Vec<R>> {
    let mut p = vec![R::number(1.0)];
    for k in 0..n {
        let row_times = |i: usize, v: &[R]| {
            interrupt::check()?;
            R::inner(a[i..].iter().step_by(n).zip(v).filter(|(a, v)| !a.vanishes() && !v.vanishes()))
        };
        let (mut series, mut column) =
            (vec![R::number(1.0), a[k + k * n].negated()], a[k * n..][..k].to_vec());
        for power in 0..k {
            if power > 0 {
                column = (0..k).map(|i| row_times(i, &column)).collect::<Result<_>>()?;
            }
            series.push(row_times(k, &column)?.negated());
        }
        p = (0..=k + 1).map(|j| R::inner(p.iter().zip(series[..=j].iter().rev()))).collect::<Result<_>>()?;
    }
    Ok(p)
}
