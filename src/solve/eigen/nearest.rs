//! The nearby matrix that has m blocks of size k or more at one eigenvalue.
//!
//! The paper's model makes one chain exact. Here all m are. The misfit of a staircase is the distance itself,
//! so it is lowered step by step from several starts, one of which the Schur form bounds.

use super::cluster::Spectrum;
use super::pseudo::{Pseudo, clusters, ensure_possible, pseudo_eigenvalue};
use super::refine::work;
use super::search::fitted;
use super::staircase::Staircase;
use crate::base::random::Random;
use crate::base::{C64, Result, ensure};
use crate::linalg::{Matrix, Scalar, mul, orthonormalize, random_matrix, shifted};
use crate::solve::scaling::ScaledMatrix;

/// The distance is least if the fit is made in all of A, which is done up to this work a step.
const MOST_WORK: f64 = 1e11;
/// At a large distance the convergence is linear. The fit goes on while it gains this share, up to so many times.
const GAIN: f64 = 1e-9;
const ROUNDS: usize = 30;
/// A start that ends this close, relative to the matrix, has found the structure that the data came from.
const CLOSE: f64 = 1e-8;
/// Generic mixes of the eigenvectors that are tried as starts.
const MIXES: usize = 2;

/// That matrix, and its eigenvalue. The residual of the second is the distance.
pub(crate) fn nearest_defective(
    a: &Matrix<C64>,
    guess: C64,
    support: Option<(usize, usize)>,
    tol: f64,
) -> Result<(Matrix<C64>, Pseudo)> {
    ensure_possible(a, guess, support)?;
    let (guess, (m, k)) = match support {
        Some(support) => (guess, support),
        None => pseudo_eigenvalue(a, guess, None, tol).map(|found| (found.lambda, found.support))?,
    };
    ensure!(m * k > 1 || support.is_some(), "the eigenvalue near the guess is simple";
        hint: "give the support m, k that it should have");
    let matrix = ScaledMatrix::unitary(a);
    let (spectrum, guess) = (Spectrum::of(&matrix.a)?, matrix.scaled(guess));
    let found = if spectrum.real && guess.im == 0.0 {
        nearest::<f64>(&matrix, &spectrum, guess, m, k)?.complex()
    } else {
        nearest::<C64>(&matrix, &spectrum, guess, m, k)?
    };
    let misfit = mul(&shifted(&matrix.a, found.lambda), &found.u) - mul(&found.u, &found.s);
    let change = matrix.balance.undo(&mul(&misfit, &found.u.adjoint())).scale(matrix.size);
    Ok((a - change, Pseudo::new(&matrix, &found)))
}

fn nearest<T: Scalar>(
    matrix: &ScaledMatrix,
    spectrum: &Spectrum,
    guess: C64,
    m: usize,
    k: usize,
) -> Result<Staircase<T>> {
    let (a, size, mut random) = (matrix.a.map(T::from_complex), m * k, Random::fixed());
    let nearest = spectrum.around(guess, size, size);
    let mean = T::from_complex(spectrum.mean(&nearest));
    let centres = clusters(spectrum, guess, size).map(|members| T::from_complex(spectrum.mean(&members)));
    let mut starts = Vec::new();
    for centre in [T::from_complex(guess), mean, centres[0]] {
        starts.push(Staircase::reduce(&a, centre, size, |_| m)?);
    }
    // The eigenvectors of a normal matrix are a stationary point, far from the best: they must be mixed.
    let basis = spectrum.restrict(&a, &nearest)?.0;
    let mixes = (0..MIXES).map(|_| orthonormalize(random_matrix(basis.ncols(), size, &mut random)));
    for mix in mixes.chain([Matrix::identity(basis.ncols(), size)]) {
        starts.push(Staircase::new(&a, mean, mul(&basis, &mix), vec![m; k], 0.0));
    }
    let mut best = starts[0].clone();
    for mut found in starts {
        if work::<T>(a.nrows(), &found.weyr) > MOST_WORK {
            found = fitted(&a, spectrum, found, &nearest)?;
        } else {
            for round in 0..ROUNDS {
                let before = found.residual;
                found = found.refined(&a, round > 0)?;
                if round > 0 && found.residual >= (1.0 - GAIN) * before {
                    break;
                }
            }
        }
        best = if found.residual <= best.residual { found } else { best };
        if matrix.relative(best.residual) <= CLOSE {
            break;
        }
    }
    Ok(best)
}
