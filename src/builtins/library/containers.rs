//! Cells and structs.

use crate::builtins::args::*;
use crate::syntax::is_identifier;
use crate::value::concat::{Direction, concatenate};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new("c = cell([m, n, ...])", "An m x n cell of empty matrices.", "cell(1, 2)", |call| {
        one(Array::filled(if call.args.is_empty() { (0, 0) } else { call.shape_from(0)? }, Value::default())?)
    }),
    Command::new(
        "[A, ...] = cellfun(f, C, ...)\n[A, ...] = arrayfun(f, X, ...)",
        "Applies f to the contents of each cell, or to each entry. The results must be scalars, unless \
         'UniformOutput', false collects them in a cell.",
        "cellfun(@numel, {'ab', 1:3})\narrayfun(@(n) 1:n, 1:2, 'UniformOutput', false)",
        apply,
    ),
    Command::new(
        "c = num2cell(A[, dim])",
        "A cell with one entry of A in each place, or with its columns (dim 1) or rows (2).",
        "num2cell([1 2])",
        |call| {
            let (a, (m, n)) = (&call.args[0], call.args[0].shape());
            one(match call.count_or(1, "the dimension", 3)? {
                1 => Array::try_build((1, n), |_, j| a.gather((m, 1), |i, _| Some(i + j * m)))?,
                2 => Array::try_build((m, 1), |i, _| a.gather((1, n), |_, j| Some(i + j * m)))?,
                _ => a.split()?,
            })
        },
    ),
    Command::new("A = cell2mat(c)", "Joins the contents of a cell.", "cell2mat({1, 2; 3, 4})", |call| {
        let rows = call.args[0].contents(&[])?.transposed();
        let joined = rows
            .chunks(rows.rows().max(1))
            .map(|row| concatenate(row, Direction::Across))
            .collect::<Result<Vec<_>>>()?;
        one(concatenate(&joined, Direction::Down)?)
    }),
    Command::new(
        "c = cellstr(A)",
        "The rows of a char matrix as a cell, without trailing blanks.",
        "cellstr(['ab'; 'c '])",
        |call| match &call.args[0] {
            cell @ Value::Cell(_) => one(cell.clone()),
            text => one(Array::column(text.texts()?.iter().map(|row| Value::from(row.trim_end())).collect())),
        },
    ),
    Command::new(
        "[a, ...] = deal(x, ...)",
        "Hands its arguments out, or copies one to every result.",
        "[a, b] = deal(1, 2)",
        |call| {
            ensure!(
                call.args.len() == 1 || call.args.len() == call.nargout,
                "the numbers of arguments and results must agree"
            );
            Ok(call.args.iter().cycle().take(call.nargout.max(1)).cloned().collect())
        },
    ),
    Command::new(
        "s = struct([name, value, ...])",
        "A struct with these fields. To store a cell, wrap it in another: {{1, 2}}.",
        "struct('tol', 1e-8, 'name', 'run')",
        |call| {
            ensure!(call.args.len().is_multiple_of(2), "the arguments must be pairs of a name and a value");
            one(call.args.chunks(2).try_fold(Struct::default(), |fields, pair| match &pair[1] {
                Value::Cell(cell) if cell.len() == 1 => {
                    Ok(fields.with(&field_name(&pair[0])?, cell[0].clone()))
                }
                Value::Cell(_) => {
                    fail!("struct arrays are not supported, and a cell as a value would make one";
                hint: "wrap the cell in another: {{{{...}}}}")
                }
                value => Ok(fields.with(&field_name(&pair[0])?, value.clone())),
            })?)
        },
    ),
    Command::new(
        "c = fieldnames(s)\nc = struct2cell(s)",
        "The names of the fields, or their values, as a column.",
        "fieldnames(struct('a', 1, 'b', 2))",
        |call| {
            let entry = |(name, value): (&std::rc::Rc<str>, &Value)| {
                if call.name == "fieldnames" { Value::from(&**name) } else { value.clone() }
            };
            one(Array::column(fields(&call.args[0])?.0.iter().map(entry).collect()))
        },
    ),
    Command::new(
        "t = isfield(s, name)",
        "Whether s is a struct with this field, or with each of a cell of names.",
        "isfield(struct('a', 1), {'a', 'b'})",
        |call| {
            one(call.args[1]
                .cast::<Value>()?
                .map(|name| name.as_text().is_some_and(|name| call.args[0].field(&name).is_ok())))
        },
    ),
    Command::new(
        "v = getfield(s, name)\ns = setfield(s, name, v)\ns = rmfield(s, names)",
        "Reads, sets or removes a field.",
        "rmfield(struct('a', 1, 'b', 2), 'a')",
        |call| {
            let mut fields = fields(&call.args[0])?.clone();
            match call.name {
                "getfield" => return one(fields.field(&call.args[1].text()?)?.clone()),
                "setfield" => return one(fields.with(&field_name(&call.args[1])?, call.args[2].clone())),
                _ => {}
            }
            for name in call.args[1].texts()? {
                fields.field(&name)?;
                fields.0.shift_remove(&*name);
            }
            one(fields)
        },
    ),
    Command::new(
        "C = bsxfun(f, A, B)",
        "f(A, B), with single rows and columns repeated so that the sizes agree.",
        "bsxfun(@plus, [1; 2], [10 20])",
        |call| {
            let (a, b) = (call.args[1].shape(), call.args[2].shape());
            let length = |a: usize, b: usize| {
                ensure!(a == b || a == 1 || b == 1, "the sizes of the arrays do not agree");
                Ok(if a == 1 { b } else { a })
            };
            let shape = (length(a.0, b.0)?, length(a.1, b.1)?);
            let expand = |value: &Value| {
                let (rows, cols) = value.shape();
                value.gather(shape, |i, j| Some(i % rows + j % cols * rows))
            };
            let arguments = call.args[1..].iter().map(expand).collect::<Result<_>>()?;
            call.interp.call(&call.args[0], arguments, 1)
        },
    ),
    Command::new(
        "s = cell2struct(c, names[, dim])",
        "A struct with these values and names.",
        "cell2struct({1; 'two'}, {'a'; 'b'})",
        |call| {
            let (values, names) = (call.args[0].contents(&[])?, call.args[1].texts()?);
            ensure!(
                values.len() == names.len(),
                "there must be one value for each name: struct arrays are not supported"
            );
            one(names.into_iter().zip(values.iter()).try_fold(
                Struct::default(),
                |fields, (name, value)| {
                    field_name(&name.into()).map(|name| fields.with(&name, value.clone()))
                },
            )?)
        },
    ),
    Command::new("t = isvarname(name)", "Whether the text can name a variable.", "isvarname('x1')", |call| {
        one(call.args[0].class() == Class::Char
            && field_name(&call.args[0]).is_ok_and(|name| !crate::syntax::KEYWORDS.contains(&&*name)))
    }),
];

pub(crate) fn fields(value: &Value) -> Result<&Struct> {
    let Value::Struct(fields) = value else { fail!("expected a struct, but found a {}", value.describe()) };
    Ok(fields)
}

fn field_name(value: &Value) -> Result<String> {
    let name = value.text()?;
    ensure!(is_identifier(&name), "'{name}' cannot name a field");
    Ok(name)
}

fn apply(call: &mut Call) -> Result<Values> {
    let is_prefix = |word: String| word.len() > 1 && "uniformoutput".starts_with(&word.to_lowercase());
    let mut uniform = true;
    if let [_, _, .., word @ Value::Char(_), flag] = &call.args[..]
        && word.as_text().is_some_and(is_prefix)
    {
        uniform = flag.is_true()?;
        call.args.truncate(call.args.len() - 2);
    }
    let (function, inputs) = (&call.args[0], &call.args[1..]);
    let shape = inputs[0].shape();
    ensure!(inputs.iter().all(|input| input.shape() == shape), "all the arrays must have the same size");
    let entries = |input: &Value| match input {
        Value::Cell(cell) if call.name == "cellfun" => Ok(cell.clone()),
        _ if call.name == "cellfun" => {
            fail!("expected a cell, but found a {}", input.describe(); hint: "use arrayfun for an array")
        }
        _ => input.split(),
    };
    let inputs = inputs.iter().map(entries).collect::<Result<Vec<_>>>()?;
    let mut columns = vec![Vec::new(); call.nargout.max(1)];
    for k in 0..shape.0 * shape.1 {
        let results = call.interp.call(
            function,
            inputs.iter().map(|input| input[k].clone()).collect(),
            call.nargout,
        )?;
        for (column, result) in columns.iter_mut().zip(results) {
            ensure!(!uniform || (result.len() == 1 && result.class() <= Class::Char),
                "result {} is a {}, not a scalar", k + 1, result.describe();
                hint: "collect such results in a cell with 'UniformOutput', false");
            column.push(result);
        }
    }
    let assemble = |column: Vec<Value>| {
        if uniform {
            concatenate(&column, Direction::Across)?.reshaped(shape)
        } else {
            Ok(Array::new(shape, column).into())
        }
    };
    columns.into_iter().take_while(|column| column.len() == shape.0 * shape.1).map(assemble).collect()
}
