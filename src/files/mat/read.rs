//! Reading MAT-files. Every size in a file is checked before anything is allocated for it.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::{EQUATION_MARK, FORMAT, HANDLE_MARK, HEADER_BYTES, POLYNOMIAL_MARK, class, data};
use crate::base::{C64, Error, Result, deep, ensure, fail, interrupt, limits, memory};
use crate::linalg::sparse::Sparse;
use crate::value::text::saved_polynomial;
use crate::value::{Array, Relation, Shape, Struct, Value};

/// Makes a handle from its text and the variables that it captured.
type MakeHandle<'a> = &'a mut dyn FnMut(&str, &Struct) -> Result<Value>;

/// The variables whose names are `wanted`.
pub(crate) fn read(bytes: &[u8], wanted: &dyn Fn(&str) -> bool, make_handle: MakeHandle) -> Result<Struct> {
    let mut rest =
        Elements { bytes: bytes.get(HEADER_BYTES..).unwrap_or_default(), big_endian: check_header(bytes)? };
    let (mut reader, mut variables) =
        (Reader { make_handle, room: 2 * limits::FILE_BYTES }, Struct::default());
    let mut unpacked_total = 0;
    while !rest.bytes.is_empty() {
        let (mut element, unpacked) = (rest.next()?, &mut Vec::new());
        if element.kind == data::COMPRESSED {
            let mut stream = ZlibDecoder::new(element.bytes);
            stream.by_ref().take(8).read_to_end(unpacked).map_err(|_| damaged())?;
            let length = Elements { bytes: unpacked, ..rest }.word(4)? as usize;
            unpacked_total += length;
            ensure!(
                unpacked_total <= limits::FILE_BYTES,
                "decompressed, the data are beyond the limit of {} MB",
                limits::FILE_BYTES >> 20
            );
            memory::claim(2 * length)?;
            // Reading on to the end of the stream verifies its checksum.
            stream.take(length as u64 + 8).read_to_end(unpacked).map_err(|_| damaged())?;
            element = Elements { bytes: unpacked, ..rest }.next()?;
        }
        let (header, body) = Header::read(element)?;
        // Matlab keeps the contents of its objects in a last variable that has no name.
        if !header.name.is_empty() && wanted(&header.name) {
            let value = reader
                .value(&header, body, 0)
                .map_err(|error| error.context(format_args!("variable {}", header.name.escape_debug())))?;
            variables = variables.with(&header.name, value);
        }
    }
    Ok(variables)
}

/// The name and the bytes of each variable, which is not unpacked beyond its name.
pub(super) fn stored_variables(bytes: &[u8]) -> Result<Vec<(String, &[u8])>> {
    const UP_TO_NAME: u64 = 1 << 16;
    ensure!(!check_header(bytes)?, "a big-endian MAT-file cannot be added to"; hint: "load it, and save it all again");
    let (mut rest, mut variables) =
        (Elements { bytes: &bytes[HEADER_BYTES..], big_endian: false }, Vec::new());
    while !rest.bytes.is_empty() {
        let (start, mut element, unpacked) = (rest.bytes, rest.next()?, &mut Vec::new());
        if element.kind == data::COMPRESSED {
            ZlibDecoder::new(element.bytes).take(UP_TO_NAME).read_to_end(unpacked).map_err(|_| damaged())?;
            let kind = Elements { bytes: unpacked, ..rest }.word(0)?;
            element = Element { kind, bytes: unpacked.get(8..).unwrap_or_default(), ..element };
        }
        variables.push((Header::read(element)?.0.name, &start[..start.len() - rest.bytes.len()]));
    }
    Ok(variables)
}

/// Whether these first bytes of a file are those of a MAT-file of any version.
pub(crate) fn may_start(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB")
        || bytes.starts_with(b"\x89HDF")
        || bytes.starts_with(b"# Created by Octave")
        || check_header(bytes).is_ok()
}

/// Whether the file is big-endian.
fn check_header(bytes: &[u8]) -> Result<bool> {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(116)]);
    let advice = "save it again with the option -v7, in Matlab or Octave";
    ensure!(!text.starts_with("MATLAB 7.3") && !bytes.starts_with(b"\x89HDF"),
        "MAT-files of version 7.3 (HDF5) are not supported";
        hint: "{advice}");
    let order = bytes.get(HEADER_BYTES - 4..HEADER_BYTES).unwrap_or_default();
    ensure!(matches!(order, b"\x00\x01IM" | b"\x01\x00MI"), "this is not a MAT-file of version 5 to 7";
        hint: "{advice}");
    let format =
        text.split_once("nac format ").and_then(|(_, rest)| rest.trim().parse().ok()).unwrap_or(FORMAT);
    ensure!(format <= FORMAT, "it has nac format {format}, and this version reads up to {FORMAT}";
        hint: "update nac");
    Ok(order[2] == b'M')
}

fn damaged() -> Error {
    Error::new("the file is damaged or cut short")
}

#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

#[derive(Clone, Copy)]
struct Element<'a> {
    kind: u32,
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Elements<'a> {
    fn word(&self, at: usize) -> Result<u32> {
        let bytes = *self.bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(damaged)?;
        Ok(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn next(&mut self) -> Result<Element<'a>> {
        // Up to four bytes of data may share the tag.
        let first = self.word(0)?;
        let (kind, start, length) = if first >> 16 == 0 {
            (first, 8, self.word(4)? as usize)
        } else {
            (first & 0xFFFF, 4, (first >> 16) as usize)
        };
        let bytes = self.bytes.get(start..start + length).ok_or_else(damaged)?;
        let end =
            if kind == data::COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok(Element { kind, bytes, big_endian: self.big_endian })
    }
}

impl Element<'_> {
    fn numbers(self) -> Result<Vec<f64>> {
        macro_rules! as_doubles {
            ($type:ty) => {{
                let chunks = self.bytes.as_chunks::<{ size_of::<$type>() }>().0;
                limits::elements::<f64>(1, chunks.len())?;
                let read = if self.big_endian { <$type>::from_be_bytes } else { <$type>::from_le_bytes };
                chunks.iter().map(|&chunk| read(chunk) as f64).collect()
            }};
        }
        Ok(match self.kind {
            data::INT8 => as_doubles!(i8),
            data::UINT8 | data::UTF8 => as_doubles!(u8),
            data::INT16 => as_doubles!(i16),
            data::UINT16 | data::UTF16 => as_doubles!(u16),
            data::INT32 => as_doubles!(i32),
            data::UINT32 | data::UTF32 => as_doubles!(u32),
            data::INT64 => as_doubles!(i64),
            data::UINT64 => as_doubles!(u64),
            data::SINGLE => as_doubles!(f32),
            data::DOUBLE => as_doubles!(f64),
            _ => return Err(damaged()),
        })
    }

    fn characters(self) -> Result<Vec<char>> {
        if let (data::UTF8 | data::UINT8, Ok(text)) = (self.kind, std::str::from_utf8(self.bytes)) {
            let mut characters = Vec::with_capacity(limits::elements::<char>(1, text.chars().count())?);
            characters.extend(text.chars());
            return Ok(characters);
        }
        let codes = self.numbers()?.into_iter().map(|code| code as u32);
        Ok(match self.kind {
            data::UTF16 | data::UINT16 => {
                char::decode_utf16(codes.map(|code| code as u16)).map(|c| c.unwrap_or('\u{FFFD}')).collect()
            }
            _ => codes.map(|code| char::from_u32(code).unwrap_or('\u{FFFD}')).collect(),
        })
    }
}

/// What every array starts with.
#[derive(Default)]
struct Header {
    flags: u32,
    mark: u32,
    dimensions: Vec<f64>,
    name: String,
}

impl Header {
    fn read(array: Element<'_>) -> Result<(Self, Elements<'_>)> {
        let mut body = Elements { bytes: array.bytes, big_endian: array.big_endian };
        let (data::MATRIX, &[flags, mark]) = (array.kind, &body.next()?.numbers()?[..]) else {
            return Err(damaged());
        };
        let dimensions =
            if flags as u32 & 0xFF == class::OPAQUE { vec![1.0; 2] } else { body.next()?.numbers()? };
        let name = String::from_utf8_lossy(body.next()?.bytes).into();
        Ok((Self { flags: flags as u32, mark: mark as u32, dimensions, name }, body))
    }
}

struct Reader<'a> {
    make_handle: MakeHandle<'a>,
    /// Bytes that the values may still take. A sparse or an integer array takes more than its share of the
    /// file.
    room: usize,
}

impl Reader<'_> {
    fn value(&mut self, header: &Header, mut body: Elements, depth: usize) -> Result<Value> {
        interrupt::check()?;
        ensure!(depth <= limits::NESTING, "cells and structs nest beyond the limit of {}", limits::NESTING);
        let skip = "name the other variables: load FILE a b";
        let [rows, cols, ref more @ ..] = header.dimensions[..] else { return Err(damaged()) };
        ensure!(more.iter().all(|&length| length == 1.0), "N-D arrays are not supported"; hint: "{skip}");
        let shape = (rows as usize, cols as usize);
        let is_sparse = header.flags & 0xFF == class::SPARSE;
        let bytes = if is_sparse { 2 * body.bytes.len() } else { limits::allowed::<f64>(shape.0, shape.1)? }
            * match header.flags {
                flags if flags & class::LOGICAL != 0 || flags & 0xFF == class::CHAR || is_sparse => 1,
                flags if flags & class::COMPLEX == 0 => 8,
                _ => 16,
            }
            + 64;
        self.room = self
            .room
            .checked_sub(bytes)
            .ok_or_else(|| Error::new("the values are beyond the limit of 2048 MB for one file"))?;
        let value = match header.flags & 0xFF {
            class::CELL if shape.0 * shape.1 > body.bytes.len() / 8 => return Err(damaged()),
            class::CELL => Array::try_build(shape, |_, _| self.inner(&mut body, depth))?.into(),
            class::STRUCT if shape == (1, 1) => self.fields(body, depth)?.into(),
            class::STRUCT => fail!("struct arrays are not supported"; hint: "{skip}"),
            class::CHAR if shape.0 * shape.1 == 0 => Array::<char>::new(shape, Vec::new()).into(),
            class::CHAR => match body.next()?.characters()? {
                text if text.len() == shape.0 * shape.1 => Array::new(shape, text).into(),
                text if shape.0 == 1 => Array::row(text).into(),
                _ => return Err(damaged()),
            },
            class::SPARSE => sparse(header.flags, shape, body)?,
            class::DOUBLE..=class::UINT64 => numeric(header.flags, shape, body)?,
            class::FUNCTION => {
                fail!("Matlab's own function handles are not supported";
                    hint: "save func2str(f) instead, or {skip}")
            }
            _ => {
                fail!("objects (strings, tables, sym and other classes) are not supported";
                    hint: "save char(x) or double(x) instead, or {skip}")
            }
        };
        match (header.mark, &value) {
            (POLYNOMIAL_MARK, Value::Char(_) | Value::Cell(_)) => {
                Ok(value.cast::<Value>()?.try_map(|text| saved_polynomial(&text.text()?))?.into())
            }
            (EQUATION_MARK, Value::Cell(cell)) => Ok(cell.try_map(Relation::from_spelling)?.into()),
            (HANDLE_MARK, Value::Struct(fields)) => match fields.field("captured")? {
                Value::Struct(captured) => (self.make_handle)(&fields.field("text")?.text()?, captured),
                _ => Err(damaged()),
            },
            _ => Ok(value),
        }
    }

    fn inner(&mut self, body: &mut Elements, depth: usize) -> Result<Value> {
        let element = body.next()?;
        if element.bytes.is_empty() {
            return Ok(Value::default());
        }
        let (header, body) = Header::read(element)?;
        deep(|| self.value(&header, body, depth + 1))
    }

    fn fields(&mut self, mut body: Elements, depth: usize) -> Result<Struct> {
        let width = body.next()?.numbers()?.first().map_or(1, |&width| (width as usize).max(1));
        body.next()?.bytes.chunks(width).try_fold(Struct::default(), |fields, name| {
            let name = String::from_utf8_lossy(name.split(|&byte| byte == 0).next().unwrap_or_default());
            Ok(fields.with(&name, self.inner(&mut body, depth)?))
        })
    }
}

fn sparse(flags: u32, shape: Shape, mut body: Elements) -> Result<Value> {
    let (rows, starts, mut element) = (body.next()?.numbers()?, body.next()?.numbers()?, body.next()?);
    let (count, is_logical) = (starts.last().map_or(0, |&end| end as usize), flags & class::LOGICAL != 0);
    // Matlab labels the bytes of a sparse logical array as doubles.
    if is_logical && count == element.bytes.len() {
        element.kind = data::UINT8;
    }
    let (re, im) =
        (element.numbers()?, if flags & class::COMPLEX == 0 { Vec::new() } else { body.next()?.numbers()? });
    let is_whole = starts.len().checked_sub(1) == Some(shape.1)
        && starts.is_sorted()
        && count <= rows.len().min(re.len());
    ensure!(is_whole && rows[..count].iter().all(|&row| (row as usize) < shape.0), "{}", damaged());
    let places = starts
        .windows(2)
        .enumerate()
        .flat_map(|(j, ends)| (ends[0] as usize..ends[1] as usize).map(move |k| (k, j)));
    let entry =
        |(k, j): (usize, usize)| (rows[k] as usize, j, C64::new(re[k], im.get(k).copied().unwrap_or(0.0)));
    let matrix = Sparse::from_triplets(shape, places.map(entry))?;
    if is_logical { Value::from(matrix.map(|_, _, _| C64::ONE)).into_mask() } else { Ok(matrix.into()) }
}

fn numeric(flags: u32, shape: Shape, mut body: Elements) -> Result<Value> {
    let mut part = || {
        let numbers = Some(body.next()?.numbers()?).filter(|numbers| numbers.len() == shape.0 * shape.1);
        numbers.map(|numbers| Array::new(shape, numbers)).ok_or_else(damaged)
    };
    let real = part()?;
    Ok(match (flags & class::COMPLEX, flags & class::LOGICAL) {
        (0, 0) => real.into(),
        (0, _) => real.map(|&x| x != 0.0).into(),
        _ => Value::Complex(real.zip(&part()?, |&re, &im| Ok(C64::new(re, im)))?),
    })
}
