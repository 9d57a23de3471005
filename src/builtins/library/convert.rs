//! Numbers to text and back.

use crate::base::number;
use crate::base::source::Source;
use crate::builtins::args::*;
use crate::builtins::sparse;
use crate::display::printf::sprintf;
use crate::value::text::{padded_rows, rows};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "s = sprintf(format, ...)",
        "Formats as in C. Arrays are taken entry by entry, and the format is used again until they run out.",
        "sprintf('%d: %.2f; ', [1 2; pi exp(1)])",
        |call| one(sprintf(&call.args[0].text()?, &call.args[1..])?),
    ),
    Command::new(
        "s = num2str(x[, digits])\ns = int2str(x)",
        "A number or a matrix as text, with about 5 digits, so many digits, or a format; int2str rounds \
         first.",
        "num2str(pi, 8)",
        num2str,
    )
    .or_sparse(sparse::forms::dense),
    Command::new(
        "s = mat2str(A[, digits])",
        "A matrix as the code that makes it, by default with 15 digits.",
        "mat2str([1 2.5; 3 4])",
        |call| {
            let (a, digits) = (call.args[0].peeked(), digits(call.given(1), 15)?);
            one(match &a {
                Value::Char(text) => bracketed(&Array::column(rows(text).collect()), |row| {
                    format!("'{}'", row.replace('\'', "''"))
                }),
                Value::Bool(_) | Value::Logical(_) | Value::Equation(_) => {
                    bracketed(&a.cast()?, bool::to_string)
                }
                Value::Complex(z) => bracketed(z, |&z| number::complex(z, |x| number::general(x, digits))),
                Value::Poly(p) => bracketed(p, |p| p.rounded_text(digits).replace(' ', "")),
                _ => bracketed(&a.cast::<f64>()?, |&x| number::general(x + 0.0, digits)),
            }?)
        },
    )
    .or_sparse(sparse::forms::dense),
    Command::new(
        "x = str2double(s)",
        "The number that a text spells, or NaN; for a cell, of each text.",
        "str2double({'1e3', '1+2i', 'x'})",
        |call| {
            let read = |text: &Value| {
                text.as_text()
                    .and_then(|text| number::parse_complex(&text.replace(',', "").replace('−', "-")))
            };
            let texts = match &call.args[0] {
                Value::Char(text) => Array::column(rows(text).map(Value::from).collect()),
                other => other.cast::<Value>()?,
            };
            one(texts.map(|text| read(text).unwrap_or(f64::NAN.into())))
        },
    ),
    Command::new(
        "[A, ok] = str2num(s)",
        "The value of [s], or [] if that is an error.",
        "str2num('1 2; 3 4')",
        |call| {
            let source = Source::new("str2num", format!("[{}]", call.args[0].texts()?.join(";")));
            match call.interp.in_new_workspace(|interp| interp.evaluate(&source, 1)) {
                Err(error) if error.is_catchable() => results![Value::default(), false],
                values => results![values?.pop().unwrap_or_default(), true],
            }
        },
    ),
];

fn digits(given: Option<&Value>, default: usize) -> Result<usize> {
    Ok(given.map_or(Ok(default), |digits| digits.count("the number of digits"))?.min(800))
}

fn num2str(call: &mut Call) -> Result<Values> {
    let value = call.args[0].peeked();
    if matches!(value.class(), Class::Char | Class::Poly) {
        return one(value.cast::<char>()?);
    }
    let z = value
        .cast::<C64>()?
        .transposed()
        .map(|&z| if call.name == "int2str" { z.re.round().into() } else { z });
    let parts = || z.iter().flat_map(|z| [z.re, z.im]).filter(|x| x.is_finite());
    let before_point = parts().fold(1.0_f64, |most, x| most.max(x.abs().log10().floor() + 1.0)) as usize;
    let whole = parts().all(|x| x.fract() == 0.0) && before_point <= 16 && call.given(1).is_none();
    let lines: Vec<String> = if let Some(format @ Value::Char(_)) = call.given(1) {
        let format = format.text()?;
        let line = |row: &[C64]| {
            if !value.is_complex() {
                return sprintf(&format, &[Array::row(row.to_vec()).into()]);
            }
            let entry = |z: &C64| {
                let (re, im) = (sprintf(&format, &[z.re.into()])?, sprintf(&format, &[z.im.abs().into()])?);
                Ok(format!("{}{}{}i", re.trim_end(), if z.im < 0.0 { '-' } else { '+' }, im.trim()))
            };
            Ok(row.iter().map(entry).collect::<Result<Vec<_>>>()?.join(" "))
        };
        z.chunks(z.rows().max(1)).map(line).collect::<Result<_>>()?
    } else {
        let digits = digits(call.given(1), if whole { 16 } else { (before_point + 4).min(16) })?;
        let least = if z.iter().all(|z| z.is_finite()) { 0 } else { 3 };
        // A sign takes one of the blanks between the columns.
        let width = if whole { before_point.max(least) + 2 } else { digits + 7 };
        let spell = |x: f64| number::general(x + 0.0, digits);
        let entry = |&z: &C64| {
            crate::base::interrupt::poll();
            if value.is_complex() && call.name == "num2str" {
                format!("  {:>width$}", number::complex(z, spell))
            } else {
                format!(" {:>1$}", spell(z.re), width - 1)
            }
        };
        z.chunks(z.rows().max(1)).map(|row| row.iter().map(entry).collect()).collect()
    };
    let indent = lines.iter().map(|line| line.len() - line.trim_start_matches(' ').len()).min().unwrap_or(0);
    one(padded_rows(&lines.iter().map(|line| line[indent..].trim_end().into()).collect::<Vec<_>>())?)
}

fn bracketed<T: nalgebra::Scalar>(entries: &Array<T>, spell: impl Fn(&T) -> String) -> Result<String> {
    let (rows, cols) = entries.shape();
    if entries.len() < 2 {
        return Ok(entries.first().map_or_else(|| format!("zeros({rows},{cols})"), spell));
    }
    let mut text = String::new();
    for k in 0..entries.len() {
        text.push(if k == 0 {
            '['
        } else if k % cols == 0 {
            ';'
        } else {
            ' '
        });
        crate::base::memory::append(&mut text, &spell(entries.at(k / cols, k % cols)))?;
        crate::base::limits::allowed::<char>(1, text.len())?;
    }
    crate::base::limits::elements::<char>(1, text.len()).map(|_| text + "]")
}
