//! The values of the language and their operators.

mod array;
mod cast;
mod class;
pub(crate) mod compare;
pub(crate) mod concat;
mod container;
mod delete;
mod draft;
mod equation;
pub(crate) mod index;
pub(crate) mod matrix_ops;
pub(crate) mod ops;
mod shared;
pub(crate) mod space;
pub(crate) mod sparse;
pub(crate) mod store;
pub(crate) mod text;

use std::rc::Rc;

pub(crate) use array::{Array, Shape, WeakArray, describe_shape};
pub(crate) use cast::{Element, Single, common_class, rearranged};
pub(crate) use class::{Class, with_class, with_field, with_ring};
pub(crate) use container::{Foreign, Handle, Struct, Target};
pub(crate) use equation::Relation;
pub(crate) use shared::{Environment, Shared};

use crate::base::{C64, deep, memory};
use crate::expr::Tracer;
use crate::poly::Poly;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    /// A real or a logical scalar, unboxed.
    Number(f64),
    Bool(bool),
    Real(Array<f64>),
    Complex(Array<C64>),
    Sparse(Rc<sparse::Stored>),
    /// A sparse logical, with ones where it is true.
    Mask(Rc<sparse::Stored>),
    Logical(Array<bool>),
    Equation(Array<Relation>),
    Char(Array<char>),
    Poly(Array<Poly>),
    Cell(Array<Value>),
    Struct(Rc<Struct>),
    Handle(Rc<Handle>),
    /// Numbers and polynomials that depend on the unknowns of a function being traced.
    Traced(Array<Tracer>),
    TracedPoly(Array<Poly<Tracer>>),
}

/// The arguments or the results of a call.
pub(crate) type Values = smallvec::SmallVec<[Value; 3]>;

/// `[]`
impl Default for Value {
    fn default() -> Self {
        Self::Real(Array::default())
    }
}

impl Value {
    pub(crate) fn shape(&self) -> Shape {
        match self {
            Self::Number(_) | Self::Bool(_) | Self::Struct(_) | Self::Handle(_) => (1, 1),
            Self::Real(a) => a.shape(),
            Self::Complex(a) => a.shape(),
            Self::Sparse(a) | Self::Mask(a) => a.shape(),
            Self::Logical(a) => a.shape(),
            Self::Equation(a) => a.shape(),
            Self::Char(a) => a.shape(),
            Self::Poly(a) => a.shape(),
            Self::Cell(a) => a.shape(),
            Self::Traced(a) => a.shape(),
            Self::TracedPoly(a) => a.shape(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        let (rows, cols) = self.shape();
        rows * cols
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// About what a copy of its entries takes, or of their doubles if that is more.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Poly(a) if a.len() == 1 => size_of_val(a[0].terms()),
            Self::Poly(a) => a.len() * memory::entry_bytes::<Poly>(),
            Self::Sparse(a) | Self::Mask(a) => 2 * a.count() * size_of::<C64>(),
            Self::Cell(a) => a.len() * size_of::<Self>(),
            Self::Complex(a) => a.len() * size_of::<C64>(),
            _ => self.len() * size_of::<f64>(),
        }
    }

    pub(crate) fn is_vector(&self) -> bool {
        matches!(self.shape(), (1, _) | (_, 1))
    }

    /// What `class` says.
    pub(crate) fn class_name(&self) -> &'static str {
        match self.class() {
            Class::Logical | Class::Equation => "logical",
            Class::Real | Class::Complex | Class::Traced => "double",
            Class::Char => "char",
            Class::Poly | Class::TracedPoly => "polynomial",
            Class::Cell => "cell",
            Class::Struct => "struct",
            Class::Handle => "function_handle",
        }
    }

    /// "2x3 double", for messages and summaries.
    pub(crate) fn describe(&self) -> String {
        let complex = if self.class() == Class::Complex { "complex " } else { "" };
        let sparse = if self.is_sparse() { "sparse " } else { "" };
        format!("{} {sparse}{complex}{}", describe_shape(self.shape()), self.class_name())
    }

    /// The value with each tracer replaced by its number, for a decision or for printing.
    pub(crate) fn peeked(&self) -> Self {
        match self {
            Self::Traced(a) => a.map(Tracer::peek).into(),
            Self::TracedPoly(a) => a.map(|p| p.map(Tracer::peek)).into(),
            Self::Cell(a) if crate::expr::is_recording() => a.map(|value| deep(|| value.peeked())).into(),
            other => other.clone(),
        }
    }

    /// A row of these numbers.
    pub(crate) fn row(numbers: impl IntoIterator<Item = f64>) -> Self {
        Array::row(numbers.into_iter().collect()).into()
    }

    /// A cell row of these values.
    pub(crate) fn cell(values: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Array::row(values.into_iter().map(Into::into).collect::<Vec<Self>>()).into()
    }
}

macro_rules! from {
    ($($source:ty: $name:ident => $value:expr;)*) => {
        $(impl From<$source> for Value {
            fn from($name: $source) -> Self {
                $value
            }
        })*
    };
}

from! {
    f64: x => Self::Number(x);
    usize: n => Self::Number(n as f64);
    bool: b => Self::Bool(b);
    C64: z => if z.im == 0.0 { Self::Number(z.re) } else { Self::Complex(Array::scalar(z)) };
    Poly: p => Self::Poly(Array::scalar(p));
    &str: text => Self::Char(text::characters(text));
    String: text => text.as_str().into();
    Struct: fields => Self::Struct(Rc::new(fields));
    Handle: handle => Self::Handle(Rc::new(handle));
}

impl<T: Element> From<Array<T>> for Value {
    fn from(array: Array<T>) -> Self {
        T::wrap(array)
    }
}

impl<T: Element> From<nalgebra::DMatrix<T>> for Value {
    fn from(matrix: nalgebra::DMatrix<T>) -> Self {
        Array::from(matrix).into()
    }
}

impl<T: Element> From<nalgebra::DVector<T>> for Value {
    fn from(vector: nalgebra::DVector<T>) -> Self {
        Array::column(vector.data.into()).into()
    }
}
