//! Data as Python tuples `(kind, shape, contents)`. Numbers are their bytes, by columns, which NumPy reads as they are.

use std::sync::Arc;

use nac::host::Data;
use nac::num_complex::Complex64;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

pub(crate) struct Wire(pub Data);

pub(crate) fn wrapped(all: Vec<Data>) -> Vec<Wire> {
    all.into_iter().map(Wire).collect()
}

pub(crate) fn unwrapped(all: Vec<Wire>) -> Vec<Data> {
    all.into_iter().map(|wire| wire.0).collect()
}

impl<'py> FromPyObject<'_, 'py> for Wire {
    type Error = PyErr;

    fn extract(wire: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (kind, shape, contents): (String, (usize, usize), Bound<'py, PyAny>) = wire.extract()?;
        let bytes = || PyResult::Ok(contents.cast::<PyBytes>()?.as_bytes());
        let doubles = || {
            bytes()
                .map(|bytes| bytes.as_chunks().0.iter().map(|&x| f64::from_ne_bytes(x)).collect::<Vec<_>>())
        };
        Ok(Self(match &*kind {
            "real" => Data::Real(shape, doubles()?),
            "complex" => Data::Complex(
                shape,
                doubles()?.as_chunks().0.iter().map(|&[re, im]| Complex64::new(re, im)).collect(),
            ),
            "logical" => Data::Logical(shape, bytes()?.iter().map(|&byte| byte != 0).collect()),
            "sparse" => Data::Sparse(shape, Box::new(contents.extract::<[Self; 3]>()?.map(|part| part.0))),
            "text" => Data::Text(contents.extract()?),
            "polynomials" => Data::Polynomials(shape, contents.extract()?),
            "cell" => Data::Cell(shape, unwrapped(contents.extract()?)),
            "struct" => Data::Struct(
                contents
                    .extract::<Vec<(String, Self)>>()?
                    .into_iter()
                    .map(|(name, field)| (name, field.0))
                    .collect(),
            ),
            "handle" => contents
                .extract()
                .map(|(text, captured): (String, Self)| Data::Handle(text, Box::new(captured.0)))?,
            "foreign" => Data::Foreign(Arc::new(contents.unbind())),
            _ => return Err(PyTypeError::new_err(format!("no value is of the kind {kind}"))),
        }))
    }
}

fn doubles(py: Python<'_>, count: usize, numbers: impl Iterator<Item = f64>) -> PyResult<Py<PyAny>> {
    let fill = |bytes: &mut [u8]| {
        bytes.as_chunks_mut().0.iter_mut().zip(numbers).for_each(|(place, x)| *place = x.to_ne_bytes());
        Ok(())
    };
    PyByteArray::new_with(py, count * size_of::<f64>(), fill)?.into_py_any(py)
}

impl<'py> IntoPyObject<'py> for Wire {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let one = (1, 1);
        let (kind, shape, contents) = match self.0 {
            Data::Real(shape, x) => ("real", shape, doubles(py, x.len(), x.into_iter())),
            Data::Complex(shape, z) => {
                ("complex", shape, doubles(py, 2 * z.len(), z.iter().flat_map(|z| [z.re, z.im])))
            }
            Data::Logical(shape, t) => (
                "logical",
                shape,
                PyByteArray::new(py, &t.into_iter().map(u8::from).collect::<Vec<_>>()).into_py_any(py),
            ),
            Data::Sparse(shape, parts) => ("sparse", shape, parts.map(Self).into_py_any(py)),
            Data::Text(text) => ("text", one, text.into_py_any(py)),
            Data::Polynomials(shape, texts) => ("polynomials", shape, texts.into_py_any(py)),
            Data::Cell(shape, entries) => ("cell", shape, wrapped(entries).into_py_any(py)),
            Data::Struct(fields) => (
                "struct",
                one,
                fields
                    .into_iter()
                    .map(|(name, field)| (name, Self(field)))
                    .collect::<Vec<_>>()
                    .into_py_any(py),
            ),
            Data::Handle(text, captured) => ("handle", one, (text, Self(*captured)).into_py_any(py)),
            Data::Foreign(function) => ("foreign", one, function.downcast_ref::<Py<PyAny>>().into_py_any(py)),
        };
        (kind, shape, contents?).into_bound_py_any(py)
    }
}
