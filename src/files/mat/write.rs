//! Writing MAT-files, in little-endian order.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::{EQUATION_MARK, FORMAT, HANDLE_MARK, HEADER_BYTES, POLYNOMIAL_MARK, class, data};
use crate::base::{Error, Result, deep, ensure, interrupt, limits, memory};
use crate::value::{Class, Relation, Struct, Value};

/// The header's text, and after it the place of the data of Matlab's objects.
const TEXT_BYTES: usize = 116;

pub(crate) fn write(variables: &Struct, compress: bool) -> Result<Vec<u8>> {
    let mut file =
        format!("{:TEXT_BYTES$}", format!("MATLAB 5.0 MAT-file, nac format {FORMAT}")).into_bytes();
    file.resize(HEADER_BYTES - 4, 0);
    file.extend(b"\x00\x01IM");
    let mut total = 0;
    for (name, value) in &variables.0 {
        let mut bytes = Vec::new();
        array(&mut bytes, name, &value.peeked(), 0, 0).map_err(|error| error.context(name))?;
        total += bytes.len();
        ensure_size(total)?;
        memory::claim(file.len() + 2 * bytes.len())?;
        if compress { pack(&mut file, &bytes)? } else { file.extend(bytes) }
    }
    Ok(file)
}

/// The old file with these variables added or replaced. The bytes of the others are copied unread.
pub(crate) fn append(old: &[u8], variables: &Struct, compress: bool) -> Result<Vec<u8>> {
    let (stored, new) = (super::read::stored_variables(old)?, write(variables, compress)?);
    memory::claim(old.len() + new.len())?;
    let mut file = Vec::with_capacity(old.len() + new.len());
    file.extend(&new[..HEADER_BYTES]);
    let (objects, named): (Vec<_>, Vec<_>) = stored.iter().partition(|(name, _)| name.is_empty());
    named
        .iter()
        .filter(|(name, _)| !variables.0.contains_key(&**name))
        .for_each(|(_, bytes)| file.extend(*bytes));
    file.extend(&new[HEADER_BYTES..]);
    // The data of Matlab's objects have no name, and stay last.
    if let Some((_, bytes)) = objects.last() {
        let place = (file.len() as u64).to_le_bytes();
        file[TEXT_BYTES..][..place.len()].copy_from_slice(&place);
        file.extend(*bytes);
    }
    ensure_size(file.len()).map(|()| file)
}

fn pack(file: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
    let failed = |error: std::io::Error| Error::new(error.to_string());
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    for chunk in bytes.chunks(1 << 20) {
        interrupt::check()?;
        encoder.write_all(chunk).map_err(failed)?;
    }
    let packed = encoder.finish().map_err(failed)?;
    file.extend([data::COMPRESSED, packed.len() as u32].into_iter().flat_map(u32::to_le_bytes));
    file.extend(packed);
    Ok(())
}

/// What could not be loaded again is not saved.
fn ensure_size(bytes: usize) -> Result<()> {
    ensure!(
        bytes <= limits::FILE_BYTES,
        "the data are beyond the limit of {} MB for a file",
        limits::FILE_BYTES >> 20
    );
    Ok(())
}

/// Writes a tag, what `body` appends, and the padding to 8 bytes.
fn element(out: &mut Vec<u8>, kind: u32, body: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
    out.extend(kind.to_le_bytes().into_iter().chain([0; 4]));
    let start = out.len();
    body(out)?;
    ensure_size(out.len())?;
    let length = (out.len() - start) as u32;
    out[start - 4..start].copy_from_slice(&length.to_le_bytes());
    out.resize(out.len().next_multiple_of(8), 0);
    Ok(())
}

fn plain(out: &mut Vec<u8>, kind: u32, bytes: impl IntoIterator<Item = u8>) -> Result<()> {
    element(out, kind, |out| {
        out.extend(bytes);
        Ok(())
    })
}

fn array(out: &mut Vec<u8>, name: &str, value: &Value, mut mark: u32, depth: usize) -> Result<()> {
    interrupt::check()?;
    ensure!(depth <= limits::NESTING, "cells and structs nest beyond the limit of {}", limits::NESTING);
    if let Value::Char(text) = value {
        limits::allowed::<char>(1, text.len())
            .map_err(|error| error.context("its text could not be loaded"))?;
    }
    // Its bytes, those of the file, and the doubling of the vector that gathers them.
    let bytes = if value.class() == Class::Char { value.len() } else { value.bytes() };
    memory::claim(2 * bytes + if out.len() + bytes > out.capacity() { out.len() } else { 0 })?;
    let flags = match value {
        Value::Poly(p) if p.len() == 1 => {
            return array(out, name, &p[0].exact_text().into(), POLYNOMIAL_MARK, depth);
        }
        Value::Poly(p) => {
            return array(out, name, &p.map(|p| Value::from(p.exact_text())).into(), POLYNOMIAL_MARK, depth);
        }
        Value::Equation(equations) => {
            return array(out, name, &equations.map(Relation::spelled).into(), EQUATION_MARK, depth);
        }
        Value::Handle(handle) => {
            ensure!(
                !matches!(handle.target, crate::value::Target::Foreign(_)),
                "a function of the host program cannot be saved"
            );
            let fields = Struct::default().with("text", handle.text()).with("captured", handle.captured());
            return array(out, name, &fields.into(), HANDLE_MARK, depth);
        }
        Value::Sparse(a) => {
            mark = a.entries().len().max(1) as u32;
            class::SPARSE | if value.is_complex() { class::COMPLEX } else { 0 }
        }
        Value::Mask(a) => {
            mark = a.entries().len().max(1) as u32;
            class::SPARSE | class::LOGICAL
        }
        Value::Cell(_) => class::CELL,
        Value::Struct(_) => class::STRUCT,
        Value::Char(_) => class::CHAR,
        Value::Bool(_) | Value::Logical(_) => class::UINT8 | class::LOGICAL,
        Value::Complex(_) => class::DOUBLE | class::COMPLEX,
        _ => class::DOUBLE,
    };
    element(out, data::MATRIX, |out| {
        plain(out, data::UINT32, [flags, mark].into_iter().flat_map(u32::to_le_bytes))?;
        plain(
            out,
            data::INT32,
            [value.shape().0, value.shape().1].into_iter().flat_map(|length| (length as u32).to_le_bytes()),
        )?;
        plain(out, data::INT8, name.bytes())?;
        let inner = |out: &mut Vec<u8>, value| deep(|| array(out, "", value, 0, depth + 1));
        match value {
            Value::Sparse(a) | Value::Mask(a) => {
                let ends = (0..a.shape().1)
                    .scan(0, |end, j| Some(*end + a.column(j).len()).inspect(|next| *end = *next));
                plain(out, data::INT32, a.triplets().flat_map(|entry| (entry.0 as u32).to_le_bytes()))?;
                plain(
                    out,
                    data::INT32,
                    [0].into_iter().chain(ends).flat_map(|end| (end as u32).to_le_bytes()),
                )?;
                if let Value::Mask(_) = value {
                    return plain(out, data::UINT8, a.entries().iter().map(|_| 1));
                }
                plain(out, data::DOUBLE, a.entries().iter().flat_map(|z| z.re.to_le_bytes()))?;
                if value.is_complex() {
                    plain(out, data::DOUBLE, a.entries().iter().flat_map(|z| z.im.to_le_bytes()))
                } else {
                    Ok(())
                }
            }
            Value::Cell(cell) => cell.iter().try_for_each(|value| inner(out, value)),
            Value::Struct(fields) => {
                // Readers expect the width of the names in the tag's own short form.
                let width = fields.0.keys().map(|name| name.len() + 1).fold(32, usize::max);
                out.extend([data::INT32 | 4 << 16, width as u32].into_iter().flat_map(u32::to_le_bytes));
                plain(
                    out,
                    data::INT8,
                    fields.0.keys().flat_map(|name| name.bytes().chain(std::iter::repeat(0)).take(width)),
                )?;
                fields.0.values().try_for_each(|value| inner(out, value))
            }
            Value::Char(text) if text.iter().all(char::is_ascii) => {
                plain(out, data::UTF8, text.iter().map(|&c| c as u8))
            }
            Value::Char(text) if text.iter().all(|c| c.len_utf16() == 1) => {
                plain(out, data::UTF16, text.iter().flat_map(|&c| (c as u16).to_le_bytes()))
            }
            Value::Char(text) => {
                plain(out, data::UTF32, text.iter().flat_map(|&c| u32::from(c).to_le_bytes()))
            }
            Value::Bool(_) | Value::Logical(_) => {
                plain(out, data::UINT8, value.cast::<bool>()?.iter().map(|&b| b.into()))
            }
            Value::Complex(a) => {
                plain(out, data::DOUBLE, a.iter().flat_map(|z| z.re.to_le_bytes()))?;
                plain(out, data::DOUBLE, a.iter().flat_map(|z| z.im.to_le_bytes()))
            }
            _ => plain(out, data::DOUBLE, value.cast::<f64>()?.iter().flat_map(|x| x.to_le_bytes())),
        }
    })
}
