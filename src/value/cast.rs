//! The types of entries, and the conversions between them.

use super::{Array, Class, Value, text};
use crate::base::{C64, Error, Result, ensure, fail, memory};
use crate::expr::{Tracer, not_differentiable};
use crate::poly::{Analytic, Poly, Ring};

/// What arrays hold.
pub(crate) trait Element: nalgebra::Scalar + Default {
    fn wrap(array: Array<Self>) -> Value;
    /// The value as an array of this type, shared if it is one already.
    fn cast(value: &Value) -> Result<Array<Self>>;
    /// The value's own array, if it is stored as this type.
    fn stored(value: &mut Value) -> Option<&mut Array<Self>>;
    /// As `wrap`, but with no change of representation.
    fn store(array: Array<Self>) -> Value;

    /// Fails unless an array of this type may have this many entries.
    fn ensure_count(_: &[Self], _count: usize) -> Result<()> {
        Ok(())
    }
}

macro_rules! storage {
    ($variant:ident) => {
        fn stored(value: &mut Value) -> Option<&mut Array<Self>> {
            if let Value::$variant(array) = value { Some(array) } else { None }
        }

        fn store(array: Array<Self>) -> Value {
            Value::$variant(array)
        }
    };
}

fn mismatch(expected: &str, value: &Value) -> Error {
    let error = Error::new(format!("expected {expected}, but found a {}", value.describe()));
    match value {
        Value::Traced(_) | Value::TracedPoly(_) => not_differentiable("this operation"),
        Value::Cell(_) => error.hint("take a cell's contents with braces: c{k}"),
        Value::Handle(_) => error.hint("call the function with its arguments: f(x)"),
        _ => error,
    }
}

impl Element for f64 {
    storage!(Real);

    fn wrap(array: Array<Self>) -> Value {
        if array.len() == 1 { Value::Number(array[0]) } else { Value::Real(array) }
    }

    fn cast(value: &Value) -> Result<Array<Self>> {
        Ok(match value {
            Value::Number(x) => Array::scalar(*x),
            Value::Bool(b) => Array::scalar((*b).into()),
            Value::Real(a) => a.clone(),
            Value::Sparse(_) if value.is_complex() => return Err(mismatch("real numbers", value)),
            Value::Sparse(a) | Value::Mask(a) => a.map(|_, _, z| z.re).to_dense()?.into(),
            Value::Logical(a) => a.map(|&b| b.into()),
            Value::Equation(a) => a.map(|entry| entry.holds.into()),
            Value::Char(a) => a.map(|&c| u32::from(c).into()),
            Value::Complex(_) | Value::Poly(_) => C64::cast(value)?
                .try_map(|z| if z.im == 0.0 { Ok(z.re) } else { Err(mismatch("real numbers", value)) })?,
            _ => return Err(mismatch("numbers", value)),
        })
    }
}

impl Element for C64 {
    storage!(Complex);

    /// As in Matlab, a result with no imaginary part is real.
    fn wrap(array: Array<Self>) -> Value {
        // From both ends, as a loop fills an array from one of them.
        let n = array.len();
        let is_real = (0..n.div_ceil(2)).all(|k| array.read(k).im == 0.0 && array.read(n - 1 - k).im == 0.0);
        if is_real { array.map(|z| z.re).into() } else { Value::Complex(array) }
    }

    fn cast(value: &Value) -> Result<Array<Self>> {
        match value {
            Value::Complex(a) => Ok(a.clone()),
            Value::Sparse(a) => Ok(a.to_dense()?.into()),
            Value::Poly(a) => a.try_map(|p| {
                p.as_constant().ok_or_else(|| {
                    mismatch("numbers", value).hint("give the variables values with peval or subs")
                })
            }),
            _ => {
                memory::claim(value.len() * size_of::<Self>())?;
                Ok(f64::cast(value)?.map(|&x| x.into()))
            }
        }
    }
}

impl Element for bool {
    storage!(Logical);

    fn wrap(array: Array<Self>) -> Value {
        if array.len() == 1 { Value::Bool(array[0]) } else { Value::Logical(array) }
    }

    fn cast(value: &Value) -> Result<Array<Self>> {
        let truth =
            |z: C64| if z.is_nan() { fail!("NaN is neither true nor false") } else { Ok(z != C64::ZERO) };
        match value {
            Value::Bool(b) => Ok(Array::scalar(*b)),
            Value::Logical(a) => Ok(a.clone()),
            Value::Mask(a) => Array::build(a.shape(), |i, j| a.at(i, j) != C64::ZERO),
            Value::Real(a) => a.try_map(|&x| truth(x.into())),
            _ => C64::cast(&value.peeked())?.try_map(|&z| truth(z)),
        }
    }
}

impl Element for char {
    storage!(Char);

    fn wrap(array: Array<Self>) -> Value {
        Value::Char(array)
    }

    fn cast(value: &Value) -> Result<Array<Self>> {
        match value {
            Value::Char(a) => Ok(a.clone()),
            Value::Poly(a) => text::padded_rows(&a.iter().map(Poly::exact_text).collect::<Vec<_>>()),
            Value::Traced(_) | Value::TracedPoly(_) => Self::cast(&value.peeked()),
            _ => f64::cast(value)?.try_map(|&code| match char::from_u32(code as u32) {
                Some(c) if code >= 0.0 => Ok(c),
                _ => fail!("{code} is not the code of a character"),
            }),
        }
    }
}

impl Element for Poly {
    storage!(Poly);

    fn wrap(array: Array<Self>) -> Value {
        Value::Poly(array)
    }

    /// A char matrix is a column with one polynomial a row.
    fn cast(value: &Value) -> Result<Array<Self>> {
        match value {
            Value::Poly(a) => Ok(a.clone()),
            Value::Equation(a) => a.try_map(|entry| Ok(entry.difference())),
            Value::Char(a) => {
                Ok(Array::column(text::rows(a).map(|row| text::polynomial(&row)).collect::<Result<_>>()?))
            }
            _ if value.class() <= Class::Complex => C64::cast(value)?.try_map(|&z| Ok(Self::constant(z))),
            _ => Err(mismatch("polynomials", value)),
        }
    }
}

impl Element for Tracer {
    storage!(Traced);

    /// What no longer depends on the unknowns is an ordinary number again.
    fn wrap(array: Array<Self>) -> Value {
        if array.iter().all(|x| x.as_constant().is_some()) {
            array.map(Self::peek).into()
        } else {
            Value::Traced(array)
        }
    }

    fn cast(value: &Value) -> Result<Array<Self>> {
        match value {
            Value::Traced(a) => Ok(a.clone()),
            Value::Number(x) => Ok(Array::scalar(Self::number(*x))),
            Value::Real(a) => a.try_map(|&x| Ok(Self::number(x))),
            Value::TracedPoly(a) => {
                a.try_map(|p| p.as_coefficient().ok_or_else(|| mismatch("numbers", value)))
            }
            _ => C64::cast(value)?.try_map(|&z| Ok(Self::constant(z))),
        }
    }
}

impl Element for Poly<Tracer> {
    storage!(TracedPoly);

    fn wrap(array: Array<Self>) -> Value {
        let fixed = array.iter().flat_map(Poly::terms).all(|term| term.1.as_constant().is_some());
        if fixed { array.map(|p| p.map(Tracer::peek)).into() } else { Value::TracedPoly(array) }
    }

    fn cast(value: &Value) -> Result<Array<Self>> {
        match value {
            Value::TracedPoly(a) => Ok(a.clone()),
            Value::Traced(a) => Ok(a.map(|&x| Self::from_coefficient(x))),
            _ => Ok(Poly::<C64>::cast(value)?.map(|p| p.map(|&z| Tracer::constant(z)))),
        }
    }
}

impl Element for Value {
    storage!(Cell);

    fn wrap(array: Array<Self>) -> Value {
        Value::Cell(array)
    }

    /// Anything but a cell becomes a cell's only entry.
    fn cast(value: &Value) -> Result<Array<Self>> {
        Ok(if let Value::Cell(a) = value { a.clone() } else { Array::scalar(value.clone()) })
    }
}

/// A struct or a handle as the entry of an array, which must then be 1x1.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Single(Value);

impl Element for Single {
    fn wrap(array: Array<Self>) -> Value {
        array.first().map_or_else(Value::default, |single| single.0.clone())
    }

    fn store(array: Array<Self>) -> Value {
        Self::wrap(array)
    }

    fn cast(value: &Value) -> Result<Array<Self>> {
        Ok(if value.is_empty() { Array::default() } else { Array::scalar(Self(value.clone())) })
    }

    fn stored(_: &mut Value) -> Option<&mut Array<Self>> {
        None
    }

    fn ensure_count(entries: &[Self], count: usize) -> Result<()> {
        let kind = if entries.iter().any(|single| single.0.class() == Class::Handle) {
            "arrays of function handles"
        } else {
            "struct arrays"
        };
        ensure!(count == 1, "{kind} are not supported"; hint: "keep them in a cell: {{a, b}}");
        Ok(())
    }
}

impl Value {
    pub(crate) fn class(&self) -> Class {
        match self {
            Self::Bool(_) | Self::Logical(_) | Self::Mask(_) => Class::Logical,
            Self::Equation(_) => Class::Equation,
            Self::Number(_) | Self::Real(_) => Class::Real,
            Self::Complex(_) => Class::Complex,
            Self::Sparse(_) => {
                if self.is_complex() {
                    Class::Complex
                } else {
                    Class::Real
                }
            }
            Self::Char(_) => Class::Char,
            Self::Poly(_) => Class::Poly,
            Self::Cell(_) => Class::Cell,
            Self::Struct(_) => Class::Struct,
            Self::Handle(_) => Class::Handle,
            Self::Traced(_) => Class::Traced,
            Self::TracedPoly(_) => Class::TracedPoly,
        }
    }

    pub(crate) fn cast<T: Element>(&self) -> Result<Array<T>> {
        T::cast(self)
    }

    /// Whether it needs the complex field.
    pub(crate) fn is_complex(&self) -> bool {
        match self {
            Self::Complex(_) => true,
            Self::Sparse(a) => a.entries().iter().any(|z| z.im != 0.0),
            Self::Poly(a) => !a.iter().all(Poly::is_real),
            _ => false,
        }
    }

    /// The one entry, as `T`.
    pub(crate) fn scalar<T: Element>(&self) -> Result<T> {
        match &self.cast::<T>()?[..] {
            [only] => Ok(only.clone()),
            _ => fail!("expected a single value, but found a {}", self.describe()),
        }
    }

    /// As `if` sees it: not empty, and nowhere zero.
    pub(crate) fn is_true(&self) -> Result<bool> {
        match self {
            Self::Bool(b) => Ok(*b),
            Self::Mask(a) => Ok(!self.is_empty() && a.entries().len() == self.len()),
            _ => Ok(!self.is_empty() && self.cast::<bool>()?.iter().all(|&b| b)),
        }
    }
}

/// The value of an array that was rearranged, and so may no longer be 1x1.
pub(crate) fn rearranged<T: Element>(array: Array<T>) -> Result<Value> {
    T::ensure_count(&array, array.len())?;
    Ok(array.into())
}

/// The class in which arithmetic on both is done.
pub(crate) fn common_class(a: &Value, b: &Value) -> Class {
    a.class().arithmetic().join(b.class().arithmetic())
}
