//! Dense and sparse linear algebra, generic over real and complex.
//!
//! nalgebra holds the matrices and faer factorizes them through column-major views.

mod any;
mod balance;
mod banded;
mod eigen;
mod expm;
mod householder;
mod jacobi;
mod kernels;
mod linearization;
mod lu;
mod pencil;
mod qr;
mod qz;
pub(crate) mod rank;
#[cfg(test)]
mod residual_tests;
mod scalar;
mod schur;
pub(crate) mod sparse;
mod spectral;
mod square_root;
mod svd;
#[cfg(test)]
mod tests;
pub(crate) mod worker;

pub(crate) use any::{AnyMatrix, as_column, as_vector, sparse_up_to};
pub(crate) use balance::Balance;
pub(crate) use banded::Banded;
pub(crate) use eigen::{eigen, eigenvalues, hermitian_eigen, left_eigenvectors};
pub(crate) use expm::expm;
pub(crate) use kernels::{
    adjoint_mul, convolution_matrix, ensure_finite, is_finite, large_mul, max_norm, mul, norm, norm2,
    projected, random_matrix, random_unit, scale_columns, shifted, solve_upper, solve_upper_adjoint,
    to_complex,
};
pub(crate) use linearization::{Linearization, error_growth};
pub(crate) use lu::{Lu, cholesky, determinant, row_echelon, solve_square};
pub(crate) use pencil::pencil_eigen;
pub(crate) use qr::{Qr, least_squares, orthonormalize, pivoted_qr};
pub use scalar::Scalar;
pub(crate) use scalar::{divide, power_of_two, times_power_of_two};
pub(crate) use schur::{Schur, complex_schur, direction, hessenberg, real_schur};
pub(crate) use square_root::sqrtm;
pub(crate) use svd::{Svd, singular_values, spectral_norm};

pub(crate) type Matrix<T> = nalgebra::DMatrix<T>;
pub(crate) type Vector<T> = nalgebra::DVector<T>;

/// The spacing of doubles at 1.
pub(crate) const EPS: f64 = f64::EPSILON;
