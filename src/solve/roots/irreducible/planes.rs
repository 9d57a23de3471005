//! Which roots lie on one factor, as far as a coordinate plane can tell.
//!
//! For f in x and y, the kernel of (g, h) ↦ f g_y − g f_y − f h_x + h f_x is spanned by (f/q) ∇q for the irreducible
//! factors q (Ruppert, J. Number Theory 77, 1999; Gao, Math. Comp. 72, 2003). So the residues g/f_x agree at the
//! roots of one factor. A generic plane would do in theory, but its coefficients hide the gap in the singular values.

use super::lifting::Fibres;
use crate::base::{C64, Result, ensure};
use crate::linalg::{Matrix, Qr, Svd, mul};

/// Columns of the matrix, which a polynomial of degree 50 has.
const MAX_COLUMNS: usize = 2600;
/// A gap is at least this wide.
const GAP: f64 = 2.0;
/// Residues below the square root of the kernel's error, within these bounds, belong to factors without x.
const NO_RESIDUE: (f64, f64) = (1e-7, 0.02);

pub(super) struct Plane {
    /// Relative to the largest, ascending.
    sigma: Vec<f64>,
    /// A row for each root, and a column for each singular vector in that order.
    residues: Matrix<C64>,
}

impl Plane {
    /// With the other variable `j` set free.
    pub(super) fn new(fibres: &Fibres, j: usize) -> Result<Self> {
        let (f, y) = fibres.in_plane(j);
        let (m, n) = (f.nrows() - 1, f.ncols() - 1);
        let all = || (0..=m).flat_map(|a| (0..=n).map(move |b| (a, b)));
        let terms: Vec<_> = all().filter(|&at| f[at] != C64::ZERO).collect();
        let degree = terms.iter().map(|(a, b)| a + b).max().unwrap_or(0);
        let of_g: Vec<_> = all().filter(|&(a, b)| a < m && a + b < degree).collect();
        let of_h: Vec<_> = all().filter(|&(a, b)| b < n && a + b < degree).collect();
        let columns = of_g.len() + of_h.len();
        ensure!(
            columns <= MAX_COLUMNS,
            "the degree is beyond the limit for factoring in several variables, about 50"
        );
        let mut matrix = Matrix::<C64>::zeros(4 * m * n, columns);
        for &(i, k) in &terms {
            for (column, &(a, b)) in of_g.iter().enumerate().filter(|(_, (_, b))| *b != k) {
                matrix[((a + i) * 2 * n + b + k - 1, column)] += f[(i, k)] * (b as f64 - k as f64);
            }
            for (column, &(a, b)) in of_h.iter().enumerate().filter(|(_, (a, _))| *a != i) {
                matrix[((a + i - 1) * 2 * n + b + k, of_g.len() + column)] -=
                    f[(i, k)] * (a as f64 - i as f64);
            }
        }
        let used: Vec<usize> =
            (0..matrix.nrows()).filter(|&i| matrix.row(i).iter().any(|z| *z != C64::ZERO)).collect();
        let svd = Svd::with_kernel(&Qr::interruptibly(&matrix.select_rows(&used))?.r())?;
        let power = |x: C64, (a, b): (usize, usize)| x.powu(a as u32) * y.powu(b as u32);
        let slope = |x: C64| {
            terms
                .iter()
                .filter(|at| at.0 > 0)
                .map(|&(a, b)| f[(a, b)] * a as f64 * power(x, (a - 1, b)))
                .sum::<C64>()
        };
        let (roots, slopes): (_, Vec<C64>) =
            (fibres.roots(), fibres.roots().iter().map(|&x| slope(x)).collect());
        let at_roots = Matrix::from_fn(roots.len(), of_g.len(), |i, k| power(roots[i], of_g[k]) / slopes[i]);
        let ascending = Matrix::from_fn(of_g.len(), columns, |i, k| svd.v[(i, columns - 1 - k)]);
        let sigma = (0..columns).rev().map(|k| svd.sigma(k) / svd.sigma(0).max(f64::MIN_POSITIVE)).collect();
        Ok(Self { sigma, residues: mul(&at_roots, &ascending) })
    }

    /// The singular values up to `most` that have a gap above them.
    pub(super) fn levels(&self, most: f64) -> impl Iterator<Item = f64> {
        self.sigma
            .windows(2)
            .filter(move |pair| pair[0] <= most && pair[1] >= GAP * pair[0])
            .map(|pair| pair[0])
    }

    /// The number of factors, if singular values up to the level are zero.
    pub(super) fn nullity(&self, level: f64) -> usize {
        self.sigma.partition_point(|&sigma| sigma <= level).max(1)
    }

    pub(super) fn has_gap(&self, tol: f64, ratio: f64) -> bool {
        self.sigma.windows(2).skip(1).any(|pair| pair[0] <= tol && pair[0] <= ratio * pair[1])
    }

    /// The projector on the residues is 1/size between the roots of one factor, and else 0.
    fn projector(&self, level: f64) -> Result<Matrix<C64>> {
        let r = self.nullity(level);
        let error = self.sigma[r - 1] / self.sigma.get(r).unwrap_or(&1.0);
        let svd = Svd::thin(&self.residues.columns(0, r).into())?;
        let basis = svd.u.columns(0, svd.rank(error.sqrt().clamp(NO_RESIDUE.0, NO_RESIDUE.1) * svd.sigma(0)));
        Ok(basis * basis.adjoint())
    }
}

/// The groups of roots that some plane puts together. One plane may split too much, as x² − y²z does for each z.
pub(super) fn joined(planes: &[Plane], level: f64, roots: usize) -> Result<Vec<usize>> {
    let mut labels: Vec<usize> = (0..roots).collect();
    for plane in planes {
        let projector = plane.projector(level)?;
        for (i, j) in (0..roots).flat_map(|i| (0..i).map(move |j| (i, j))) {
            if 2.0 * projector[(i, j)].re > projector[(i, i)].re.max(projector[(j, j)].re) {
                let (kept, dropped) = (labels[j], labels[i]);
                labels.iter_mut().filter(|label| **label == dropped).for_each(|label| *label = kept);
            }
        }
    }
    Ok(labels)
}
