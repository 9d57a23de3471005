//! Values as plain data.

use crate::base::{C64, Result, deep, ensure, limits, memory};
use crate::interp::Interp;
use crate::linalg::sparse::Sparse;
use crate::poly::Poly;
use crate::value::{Array, Element, Foreign, Shape, Struct, Target, Value, text};

/// A value. Matrices are listed by columns.
pub enum Data {
    /// Real numbers.
    Real(Shape, Vec<f64>),
    /// Complex numbers.
    Complex(Shape, Vec<C64>),
    /// Logicals.
    Logical(Shape, Vec<bool>),
    /// The rows and columns, from 0, and the entries of a sparse matrix.
    Sparse(Shape, Box<[Data; 3]>),
    /// One line of text.
    Text(String),
    /// Polynomials, as texts that read back exactly.
    Polynomials(Shape, Vec<String>),
    /// A cell.
    Cell(Shape, Vec<Data>),
    /// A struct.
    Struct(Vec<(String, Data)>),
    /// The text of a handle, and a struct of what it has captured.
    Handle(String, Box<Data>),
    /// A function of the host.
    Foreign(Foreign),
}

fn array<T: Element>(shape: Shape, entries: Vec<T>) -> Result<Value> {
    ensure!(limits::allowed::<T>(shape.0, shape.1)? == entries.len(), "the entries do not fill the shape");
    Ok(Array::new(shape, entries).into())
}

impl Data {
    pub(super) fn of(value: &Value) -> Result<Self> {
        Self::nested(value, 0)
    }

    fn nested(value: &Value, depth: usize) -> Result<Self> {
        ensure!(depth <= limits::NESTING, "cells and structs nest beyond the limit of {}", limits::NESTING);
        // This copy, and the host's.
        memory::claim(2 * value.bytes())?;
        let (shape, inner) = (value.shape(), |value: &Value| deep(|| Self::nested(value, depth + 1)));
        Ok(match value {
            Value::Number(_) | Value::Real(_) => Self::Real(shape, value.cast()?.to_vec()),
            Value::Complex(a) => Self::Complex(shape, a.to_vec()),
            Value::Bool(_) | Value::Logical(_) | Value::Mask(_) => {
                Self::Logical(shape, value.cast()?.to_vec())
            }
            Value::Sparse(a) => {
                let (rows, cols): (Vec<f64>, Vec<f64>) =
                    a.triplets().map(|(i, j, _)| (i as f64, j as f64)).unzip();
                let column = (rows.len(), 1);
                Self::Sparse(
                    shape,
                    Box::new([
                        Self::Real(column, rows),
                        Self::Real(column, cols),
                        inner(&Array::column(a.entries().to_vec()).into())?,
                    ]),
                )
            }
            Value::Char(a) if shape.0 > 1 => {
                Self::Cell((shape.0, 1), text::rows(a).map(Self::Text).collect())
            }
            Value::Char(a) => Self::Text(a.iter().collect()),
            Value::Poly(a) => Self::Polynomials(shape, a.iter().map(Poly::exact_text).collect()),
            Value::Equation(a) => {
                let spell = |equation: &crate::value::Relation| {
                    equation
                        .sides()
                        .map(|sides| sides.iter().map(Poly::exact_text).collect::<Vec<_>>().join(" = "))
                };
                Self::Polynomials(shape, a.iter().map(spell).collect::<Result<_>>()?)
            }
            Value::Cell(a) => Self::Cell(shape, a.iter().map(inner).collect::<Result<_>>()?),
            Value::Struct(fields) => Self::Struct(
                fields
                    .0
                    .iter()
                    .map(|(name, value)| Ok((name.to_string(), inner(value)?)))
                    .collect::<Result<_>>()?,
            ),
            Value::Handle(handle) => match &handle.target {
                Target::Foreign(function) => Self::Foreign(function.clone()),
                _ => Self::Handle(handle.text(), Box::new(inner(&handle.captured().into())?)),
            },
            Value::Traced(_) | Value::TracedPoly(_) => {
                return Err(crate::expr::not_differentiable("a foreign function of a cell or a polynomial")
                    .hint("pass it arrays of numbers"));
            }
        })
    }

    pub(super) fn into_value(self, interp: &mut Interp) -> Result<Value> {
        let mut inner = |data: Self| deep(|| data.into_value(interp));
        match self {
            Self::Real(shape, entries) => array(shape, entries),
            Self::Complex(shape, entries) => array(shape, entries),
            Self::Logical(shape, entries) => array(shape, entries),
            Self::Sparse(shape, parts) => {
                let [rows, cols, entries] = parts.map(inner);
                let (rows, cols, entries) =
                    (rows?.cast::<f64>()?, cols?.cast::<f64>()?, entries?.cast::<C64>()?);
                let triplets = rows
                    .iter()
                    .zip(cols.iter())
                    .zip(entries.iter())
                    .map(|((&i, &j), &z)| (i as usize, j as usize, z));
                ensure!(
                    triplets.clone().all(|(i, j, _)| i < shape.0 && j < shape.1),
                    "an entry lies outside the sparse matrix"
                );
                Ok(Sparse::from_triplets(shape, triplets)?.into())
            }
            Self::Text(text) => Ok(text.into()),
            Self::Polynomials(shape, texts) => {
                array(shape, texts.iter().map(|text| text::polynomial(text)).collect::<Result<_>>()?)
            }
            Self::Cell(shape, entries) => {
                array(shape, entries.into_iter().map(inner).collect::<Result<Vec<Value>>>()?)
            }
            Self::Struct(fields) => {
                let add = |fields: Struct, (name, data): (String, Self)| {
                    ensure!(crate::syntax::is_identifier(&name), "'{name}' cannot name a field");
                    Ok(fields.with(&name, inner(data)?))
                };
                fields.into_iter().try_fold(Struct::default(), add).map(Value::from)
            }
            Self::Handle(text, captured) => match inner(*captured)? {
                Value::Struct(captured) => interp.handle_from_text(&text, &captured),
                _ => interp.handle_from_text(&text, &Struct::default()),
            },
            Self::Foreign(function) => Ok(interp.handle(Target::Foreign(function))),
        }
    }
}
