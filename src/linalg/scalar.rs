//! The two fields, behind one trait.

use crate::base::C64;

/// `f64` or `Complex64`. The trait is sealed.
pub trait Scalar:
    nalgebra::ComplexField<RealField = f64>
    + faer::traits::ComplexField<Real = f64>
    + Copy
    + Default
    + sealed::Field
{
}

impl Scalar for f64 {}
impl Scalar for C64 {}

mod sealed {
    use super::C64;

    #[allow(unreachable_pub, reason = "a supertrait of a public trait must be `pub`")]
    pub trait Field: nac_routines::Compiled {
        const COMPLEX: bool;
        /// The real field drops the imaginary part.
        fn from_complex(z: C64) -> Self;
        fn complex(self) -> C64;
        /// In the real field, a complex number is NaN: it lies outside the domain.
        fn within_field(z: C64) -> Self
        where
            Self: Sized,
        {
            Self::from_complex(if Self::COMPLEX || z.im == 0.0 { z } else { f64::NAN.into() })
        }
        /// Division that does not overflow before its result does.
        fn over(self, divisor: Self) -> Self;
    }

    impl Field for f64 {
        const COMPLEX: bool = false;
        fn from_complex(z: C64) -> Self {
            z.re
        }
        fn complex(self) -> C64 {
            self.into()
        }
        fn over(self, divisor: Self) -> Self {
            self / divisor
        }
    }

    impl Field for C64 {
        const COMPLEX: bool = true;
        fn from_complex(z: C64) -> Self {
            z
        }
        fn complex(self) -> C64 {
            self
        }
        fn over(self, divisor: Self) -> Self {
            super::divide(self, divisor)
        }
    }
}

/// a / b by Smith's formula, which never squares b.
pub(crate) fn divide(a: C64, b: C64) -> C64 {
    if b.im == 0.0 {
        C64::new(a.re / b.re, if a.im == 0.0 { 0.0 } else { a.im / b.re })
    } else if b.re.abs() >= b.im.abs() {
        let ratio = b.im / b.re;
        C64::new(a.re + a.im * ratio, a.im - a.re * ratio) / (b.re + b.im * ratio)
    } else {
        let ratio = b.re / b.im;
        C64::new(a.re * ratio + a.im, a.im * ratio - a.re) / (b.re * ratio + b.im)
    }
}

/// The power of two nearest to a positive `size`, by which scaling is exact; 1 if there is none.
pub(crate) fn power_of_two(size: f64) -> f64 {
    if size > 0.0 { size.log2().round().clamp(-1022.0, 1022.0).exp2() } else { 1.0 }
}

/// x 2ᵏ, also where 2ᵏ itself is out of range.
pub(crate) fn times_power_of_two<T: Scalar>(x: T, k: f64) -> T {
    T::from_complex(C64::new(libm::scalbn(x.real(), k as i32), libm::scalbn(x.imaginary(), k as i32)))
}
