//! Reading by subscripts.

use smallvec::SmallVec;

use super::{Array, Element, Shape, Value, describe_shape, rearranged, with_class};
use crate::base::{Result, ensure, fail, number};

/// The positions, counted from 0, that one subscript selects.
#[derive(Debug)]
pub(crate) enum Subscript {
    All,
    List(SmallVec<[usize; 2]>, Shape),
}

impl Subscript {
    pub(crate) fn new(value: &Value) -> Result<Self> {
        let position = |&x: &f64| {
            ensure!(x >= 1.0 && x.fract() == 0.0,
                "the index {} is not a positive whole number", number::exact(x);
                hint: "indices start at 1");
            Ok(x as usize - 1)
        };
        crate::base::memory::claim(value.bytes())?;
        Ok(match value {
            Value::Number(x) => Self::List([position(x)?].into_iter().collect(), (1, 1)),
            Value::Char(text) if text[..] == [':'] => Self::All,
            Value::Bool(_) | Value::Logical(_) | Value::Mask(_) | Value::Equation(_) => {
                let list: SmallVec<_> = if let Value::Mask(ones) = value {
                    ones.triplets().map(|(i, j, _)| i + j * ones.shape().0).collect()
                } else {
                    let mask = value.cast::<bool>()?;
                    (0..mask.len()).filter(|&k| mask[k]).collect()
                };
                let shape = match value.shape() {
                    (1, 1) | (0, 0) => (list.len(), list.len()),
                    (1, _) => (1, list.len()),
                    _ => (list.len(), 1),
                };
                Self::List(list, shape)
            }
            _ => Self::List(
                value.peeked().cast::<f64>()?.iter().map(position).collect::<Result<_>>()?,
                value.shape(),
            ),
        })
    }

    /// How many positions it selects in a dimension of this length.
    pub(crate) fn count(&self, length: usize) -> usize {
        if let Self::List(list, _) = self { list.len() } else { length }
    }

    pub(crate) fn get(&self, k: usize) -> usize {
        if let Self::List(list, _) = self { list[k] } else { k }
    }

    /// The length that a dimension needs to hold them all.
    pub(crate) fn reach(&self, length: usize) -> usize {
        if let Self::List(list, _) = self {
            list.iter().map(|k| k + 1).fold(length, usize::max)
        } else {
            length
        }
    }

    pub(crate) fn ensure_within(&self, length: usize, what: &str, shape: Shape) -> Result<()> {
        let reach = self.reach(length);
        ensure!(
            reach == length,
            "the {what} {reach} is out of range: the array is {}",
            describe_shape(shape)
        );
        Ok(())
    }
}

/// All the subscripts of one indexing.
#[derive(Debug)]
pub(crate) enum Index {
    Linear(Subscript),
    Grid(Subscript, Subscript),
}

impl Index {
    pub(crate) fn new(subscripts: &[Value]) -> Result<Self> {
        for extra in subscripts.iter().skip(2) {
            let extra = Subscript::new(extra)?;
            ensure!(extra.count(1) == 1 && extra.reach(1) == 1,
                "N-D arrays are not supported: a third index can only be 1";
                hint: "keep the pages in a cell");
        }
        Ok(match subscripts {
            [] => Self::Grid(Subscript::All, Subscript::All),
            [only] => Self::Linear(Subscript::new(only)?),
            [rows, cols, ..] => Self::Grid(Subscript::new(rows)?, Subscript::new(cols)?),
        })
    }

    pub(crate) fn select<T: Element>(&self, a: &Array<T>) -> Result<Array<T>> {
        match self {
            Self::Linear(Subscript::All) => Ok(a.clone().reshaped((a.len(), 1))),
            Self::Linear(subscript @ Subscript::List(list, shape)) => {
                subscript.ensure_within(a.len(), "index", a.shape())?;
                // A vector indexed by a vector keeps its own orientation.
                let shape = match (a.shape(), *shape) {
                    ((1, 1), shape) => shape,
                    ((1, _), (1, n) | (n, 1)) => (1, n),
                    ((_, 1), (1, n) | (n, 1)) => (n, 1),
                    (_, shape) => shape,
                };
                crate::base::memory::claim(list.len() * size_of::<T>())?;
                Ok(Array::new(shape, list.iter().map(|&k| a.read(k)).collect()))
            }
            Self::Grid(rows, cols) => {
                rows.ensure_within(a.rows(), "row", a.shape())?;
                cols.ensure_within(a.cols(), "column", a.shape())?;
                Array::build((rows.count(a.rows()), cols.count(a.cols())), |i, j| {
                    a.read(rows.get(i) + cols.get(j) * a.rows())
                })
            }
        }
    }
}

impl Value {
    /// `value(subscripts)`
    pub(crate) fn index(&self, subscripts: &[Self]) -> Result<Self> {
        let index = Index::new(subscripts)?;
        if let Self::Sparse(a) = self {
            return super::sparse::select(a, &index);
        }
        if let Self::Mask(a) = self {
            return super::sparse::select(a, &index)?.into_mask();
        }
        with_class!(self.class(), T => rearranged(index.select(&self.cast::<T>()?)?))
    }

    /// `value{subscripts}`
    pub(crate) fn contents(&self, subscripts: &[Self]) -> Result<Array<Self>> {
        match self {
            Self::Cell(cell) => Index::new(subscripts)?.select(cell),
            // NAClab's polynomial matrices are cells.
            Self::Poly(p) if p.len() > 1 => {
                Index::new(subscripts)?.select(p)?.try_map(|p| Ok(p.clone().into()))
            }
            _ => fail!("braces index a cell, but this is a {}", self.describe(); hint: "use parentheses"),
        }
    }

    /// `value.name`
    pub(crate) fn field(&self, name: &str) -> Result<&Self> {
        match self {
            Self::Struct(fields) => fields.field(name),
            _ => fail!("only a struct has a field such as '{name}', but this is a {}", self.describe()),
        }
    }

    /// Column `k`, as a `for` loop takes it.
    pub(crate) fn column(&self, k: usize) -> Result<Self> {
        let index = Index::Grid(Subscript::All, Subscript::List([k].into_iter().collect(), (1, 1)));
        with_class!(self.class(), T => Ok(index.select(&self.cast::<T>()?)?.into()))
    }

    /// An array of this class whose entry (i, j) is entry `source(i, j)` of this one, or else zero.
    /// Every function that only moves entries about is one of these.
    pub(crate) fn gather(
        &self,
        shape: Shape,
        source: impl Fn(usize, usize) -> Option<usize>,
    ) -> Result<Self> {
        self.gather_by(shape, &source)
    }

    fn gather_by(&self, shape: Shape, source: &dyn Fn(usize, usize) -> Option<usize>) -> Result<Self> {
        fn gather<T: Element>(
            a: &Array<T>,
            shape: Shape,
            source: &dyn Fn(usize, usize) -> Option<usize>,
        ) -> Result<Value> {
            rearranged(Array::build(shape, |i, j| source(i, j).map_or_else(T::default, |k| a[k].clone()))?)
        }
        with_class!(self.class(), T => gather(&self.cast::<T>()?, shape, source))
    }

    pub(crate) fn reshaped(&self, shape: Shape) -> Result<Self> {
        crate::base::memory::claim(self.bytes())?;
        with_class!(self.class(), T => Ok(self.cast::<T>()?.reshaped(shape).into()))
    }
}
