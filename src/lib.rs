//! A shell, and a library, for algebra problems that ordinary solvers get wrong: equations whose
//! solutions form curves and surfaces, multiple roots, GCDs of rounded polynomials, and defective
//! eigenvalues. Its heart is Zeng's rank-r Newton iteration, x ← x − J_r(x)⁺ f(x).
//!
//! Every command of the shell is available through an embedded [`Interpreter`]:
//!
//! ```
//! let mut nac = nac::Interpreter::new();
//! nac.set_matrix("c", &nac::nalgebra::DMatrix::from_row_slice(1, 4, &[1.0, -9.0, 27.0, -27.0]))?;
//! assert_eq!(nac.run("[z, m] = multroot(c); m")?, "m = 3\n");
//! assert!((nac.matrix::<f64>("z")?[0] - 3.0).abs() < 1e-14);
//! # Ok::<(), nac::Error>(())
//! ```
//!
//! [`newton`] and [`rank_solve`] work directly on nalgebra's matrices. Two equations that both
//! describe the unit circle have a Jacobian of rank 1 there:
//!
//! ```
//! use nac::nalgebra::{DMatrix, DVector};
//!
//! let f = |p: &DVector<f64>| DVector::from_vec(vec![1.0, 2.0]) * (p.norm_squared() - 1.0);
//! let jacobian = |p: &DVector<f64>| DMatrix::from_fn(2, 2, |i, j| 2.0 * (i + 1) as f64 * p[j]);
//! let found = nac::newton(f, jacobian, 1, DVector::from_vec(vec![0.9, 1.2]), &Default::default())?;
//! assert_eq!(found.status, nac::Status::Zero);
//! assert!((found.x - DVector::from_vec(vec![0.6, 0.8])).norm() < 1e-14);
//! # Ok::<(), nac::Error>(())
//! ```

// From the bottom up; each layer uses only those before it. See `docs/architecture.md`.
mod base;

mod linalg;

mod expr;
mod poly;

mod solve;

mod syntax;
mod value;

mod display;
mod files;
mod interp;

mod builtins;

mod api;
mod shell;

#[doc(hidden)]
pub mod host;

pub use api::{Interpreter, NewtonOptions, NewtonResult, newton, rank_solve};
pub use base::{Error, Result};
pub use linalg::Scalar;
pub use linalg::rank::Method;
#[doc(hidden)]
pub use shell::main;
pub use solve::newton::Status;
pub use {nalgebra, num_complex};
