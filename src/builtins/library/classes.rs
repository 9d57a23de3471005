//! What kind a value is, and conversions between kinds.

use crate::builtins::args::*;
use crate::builtins::sparse;
use crate::value::compare::equal;
use crate::value::text::{padded_rows, rows};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "name = class(x)",
        "'double', 'logical', 'char', 'polynomial', 'cell', 'struct' or 'function_handle'.",
        "class({})",
        |call| one(call.args[0].class_name()),
    ),
    Command::new(
        "t = isa(x, name)",
        "Whether x has this class; 'numeric' and 'float' mean 'double', and 'sym' means 'polynomial'.",
        "isa(1, 'numeric')",
        |call| one(is_a(&call.args[0], &call.args[1].text()?)),
    ),
    Command::new(
        "t = isnumeric(x)\nt = isfloat(x)\nt = islogical(x)\nt = ischar(x)\nt = iscell(x)\nt = \
         isstruct(x)\nt = isstring(x)\nt = isinteger(x)\nt = issparse(x)",
        "Tests of the class. isstring and isinteger are always false.",
        "iscell({})",
        |call| {
            one(is_a(&call.args[0], &call.name[2..]) || call.name == "issparse" && call.args[0].is_sparse())
        },
    ),
    Command::new("t = iscellstr(c)", "Whether c is a cell of texts.", "iscellstr({'a', 'b'})", |call| {
        one(
            matches!(&call.args[0], Value::Cell(cell) if cell.iter().all(|entry| entry.class() == Class::Char)),
        )
    }),
    Command::new(
        "t = isreal(x)",
        "Whether an array, or a polynomial's coefficients, are stored without imaginary parts.",
        "isreal(1i^2)",
        |call| one(call.args[0].class() <= Class::Char && !call.args[0].peeked().is_complex()),
    ),
    Command::new(
        "t = isequal(a, b, ...)",
        "Whether all have the same size and entries.",
        "isequal({1, 'a'}, {1, 'a'})",
        |call| one(call.args[1..].iter().all(|b| equal(&call.args[0], b))),
    ),
    Command::new(
        "x = double(a)",
        "Logicals, character codes or constant polynomials as numbers.",
        "double('Az')",
        |call| match &call.args[0] {
            a if a.is_traced() => one(a.cast::<crate::expr::Tracer>()?),
            a if a.is_complex() => one(a.cast::<C64>()?),
            a => one(a.cast::<f64>()?),
        },
    )
    .or_sparse(sparse::forms::entrywise),
    Command::new("t = logical(x)", "Which entries are nonzero.", "logical([0 2])", |call| {
        one(call.args[0].cast::<bool>()?)
    })
    .or_sparse(sparse::forms::entrywise),
    Command::new(
        "s = char(x, ...)",
        "Codes as characters, or a polynomial as the text that reads back exactly. Several texts, or a \
         cell, become padded rows.",
        "char(polynomial('x/3'))",
        |call| {
            let mut lines = Vec::new();
            match &call.args[..] {
                [Value::Handle(handle)] => return one(handle.text()),
                [only] if only.class() != Class::Cell => return one(only.cast::<char>()?),
                all => Value::cell(all.to_vec())
                    .for_each_leaf(&mut |leaf| leaf.cast::<char>().map(|text| lines.extend(rows(&text))))?,
            }
            one(padded_rows(&lines)?)
        },
    ),
];

fn is_a(value: &Value, class: &str) -> bool {
    value.class_name()
        == match class {
            "numeric" | "float" => "double",
            "sym" => "polynomial",
            class => class,
        }
}
