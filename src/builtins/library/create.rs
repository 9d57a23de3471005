//! Constants, and arrays made from nothing.

use crate::base::random::Random;
use crate::builtins::args::*;
use crate::poly::{Analytic, Ring};
use crate::value::concat::{Direction, concatenate};
use crate::value::{ops, with_ring};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "A = zeros([m, n, ...])\nA = ones([m, n, ...])",
        "An m x n matrix of zeros or ones. One size means a square, and [m n] works too.",
        "zeros(2, 3)",
        constant,
    ),
    Command::new(
        "A = true([m, n])\nA = false([m, n])",
        "The logical constants, or a matrix of them.",
        "true(1, 2)",
        |call| one(Array::filled(call.shape_from(0)?, call.name == "true")?),
    ),
    Command::new(
        "x = pi([m, n])\nx = Inf([m, n])\nx = NaN([m, n])\nx = realmax\nx = realmin\nx = flintmax",
        "The numeric constants.",
        "[pi Inf NaN]",
        constant,
    )
    .also("inf nan"),
    Command::new(
        "z = i",
        "The imaginary unit, unless a variable has the name; 1i always is.",
        "3 + 4*i",
        |_| one(C64::I),
    )
    .also("j"),
    Command::new(
        "d = eps([x])",
        "The distance from abs(x), by default 1, to the next larger double.",
        "eps(1000)",
        |call| {
            let x = call
                .args
                .first()
                .filter(|x| x.class() != Class::Char)
                .map_or(Ok(Array::scalar(C64::ONE)), |x| x.peeked().cast())?;
            one(x.map(|z| z.norm()).map(|&x| if x == f64::MAX { x - x.next_down() } else { x.next_up() - x }))
        },
    ),
    Command::new("I = eye([m, n])", "The identity matrix.", "eye(2)", |call| {
        one(Array::build(call.shape_from(0)?, |i, j| f64::from(i == j))?)
    }),
    Command::new(
        "x = linspace(a, b[, n])\nx = logspace(a, b[, n])",
        "n points from a to b, or from 10^a to 10^b; by default 100, or 50.",
        "linspace(0, 1, 5)",
        linspace,
    ),
    Command::new(
        "A = rand([m, n, ...])\nA = randn([m, n, ...])",
        "Random numbers, uniform in [0, 1) or standard normal. The generator is not Matlab's.",
        "size(rand(2, 3))",
        |call| {
            if call.args.len() == 2 && call.args[0].choice(&["seed", "state", "twister"]).is_ok() {
                call.interp.reseed(call.args[1].count("the seed")? as u64);
                return results![];
            }
            random(call, if call.name == "rand" { Random::uniform } else { Random::normal })
        },
    ),
    Command::new("A = Srand([m, n])", "Random numbers, uniform in [-1, 1].", "size(Srand(3, 4))", |call| {
        random(call, Random::signed)
    }),
    Command::new(
        "A = randi(range[, m, n])",
        "Random whole numbers from 1 to range, or from range(1) to range(2).",
        "dice = randi(6, 1, 3);",
        |call| {
            let (low, high) = match call.args[0].cast::<f64>()?[..] {
                [high] => (1.0, high),
                [low, high] => (low, high),
                _ => fail!("the range is a number or a pair [low high]"),
            };
            random_integers(call, call.shape_from(1)?, &low.into(), &high.into())
        },
    ),
    Command::new(
        "A = Irand([m, n, a, b])",
        "Random whole numbers in [a, b], by default [-9, 9].",
        "bits = Irand(2, 2, 0, 1);",
        |call| {
            let rows = call.count_or(0, "m", 1)?;
            let [low, high] =
                [(2, -9.0), (3, 9.0)].map(|(k, default)| call.given(k).cloned().unwrap_or(default.into()));
            random_integers(call, (rows, call.count_or(1, "n", rows)?), &low, &high)
        },
    ),
    Command::new(
        "p = randperm(n[, k])",
        "k of the numbers 1 to n, by default all, in random order.",
        "sort(randperm(4))",
        |call| {
            let n = call.args[0].count("n")?;
            let (count, mut order) =
                (call.count_or(1, "k", n)?, Array::build((1, n), |_, j| (j + 1) as f64)?);
            let all = order.entries_mut();
            ensure!(count <= n, "k cannot exceed n");
            for k in 0..count {
                crate::base::interrupt::check()?;
                all.swap(k, call.interp.random().integer(k as i64, n as i64 - 1) as usize);
            }
            order.rebuild((1, count), |all| {
                all.truncate(count);
                all.shrink_to_fit();
            });
            one(order)
        },
    ),
    Command::new(
        "s = rng([seed, generator])",
        "Restarts the random numbers from a seed, 'default' or 'shuffle'; s.Seed is the last seed.",
        "rng(7); a = rand; rng(7); a == rand",
        rng,
    ),
    Command::new("H = hilb(n)", "The Hilbert matrix.", "hilb(3)", |call| {
        one(Array::build(call.shape_from(0)?, |i, j| 1.0 / (i + j + 1) as f64)?)
    }),
    Command::new("M = magic(n)", "A magic square.", "magic(4)", |call| {
        let n = call.shape_from(0)?.0;
        one(Array::build((n, n), |i, j| magic(n, i, j) as f64)?)
    }),
    Command::new(
        "V = vander(v)",
        "The Vandermonde matrix, with the highest powers on the left.",
        "vander([1 2 3])",
        |call| {
            with_ring!(call.args[0].class(), T => {
                let v = call.args[0].cast::<T>()?;
                one(Array::try_build((v.len(), v.len()), |i, j| v[i].power((v.len() - 1 - j) as u32))?)
            })
        },
    ),
    Command::new(
        "T = toeplitz(c[, r])",
        "The matrix with first column c, first row r and constant diagonals; Hermitian if r is left out.",
        "toeplitz([1 2 3])",
        |call| {
            let (m, row) = (call.args[0].len(), call.args.get(1).unwrap_or(&call.args[0]));
            let column = if call.args.len() == 1 { ops::conjugate(row)? } else { call.args[0].clone() };
            let from_row = usize::from(call.args.len() == 1);
            one(joined(&column, row)?
                .gather((m, row.len()), |i, j| Some(if i >= j + from_row { i - j } else { m + j - i }))?)
        },
    ),
    Command::new(
        "H = hankel(c[, r])",
        "The matrix with first column c, last row r and constant antidiagonals.",
        "hankel([1 2 3])",
        |call| {
            let (m, row) = (call.args[0].len(), call.args.get(1).cloned().unwrap_or_default());
            let n = if call.args.len() == 1 { m } else { row.len() };
            one(joined(&call.args[0], &row)?.gather((m, n), |i, j| {
                if i + j < m { Some(i + j) } else { (!row.is_empty()).then_some(i + j + 1) }
            })?)
        },
    ),
    Command::new(
        "[X, Y] = meshgrid(x[, y])\n[X, Y] = ndgrid(x[, y])",
        "The coordinates of a grid: x runs along the rows (meshgrid) or down the columns (ndgrid).",
        "[X, Y] = meshgrid(1:3, [10 20])",
        |call| {
            let (x, y) = (&call.args[0], call.args.get(1).unwrap_or(&call.args[0]));
            let grid = |down: &Value, across: &Value| -> Result<[Value; 2]> {
                let shape = (down.len(), across.len());
                Ok([down.gather(shape, |i, _| Some(i))?, across.gather(shape, |_, j| Some(j))?])
            };
            Ok(if call.name == "ndgrid" {
                grid(x, y)?.into_iter().collect()
            } else {
                grid(y, x)?.into_iter().rev().collect()
            })
        },
    ),
];

fn constant(call: &mut Call) -> Result<Values> {
    // 'like', x asks for x's class, and every number is a double.
    if call.args.len() > 2 && call.args[call.args.len() - 2].choice(&["like"]).is_ok() {
        call.args.truncate(call.args.len() - 2);
    }
    let x = match call.name {
        "zeros" => 0.0,
        "ones" => 1.0,
        "pi" => std::f64::consts::PI,
        "Inf" | "inf" => f64::INFINITY,
        "realmax" => f64::MAX,
        "realmin" => f64::MIN_POSITIVE,
        "flintmax" => 2_f64.powi(53),
        _ => f64::NAN,
    };
    if call.args.is_empty() { one(x) } else { one(Array::filled(call.shape_from(0)?, x)?) }
}

fn linspace(call: &mut Call) -> Result<Values> {
    let n =
        call.given(2).map_or(Ok(if call.name == "linspace" { 100.0 } else { 50.0 }), Value::real)? as usize;
    // As in Matlab, π as the last exponent is the last value.
    if call.name == "logspace" && call.args[1] == std::f64::consts::PI.into() {
        call.args[1] = std::f64::consts::PI.log10().into();
    }
    let points: Value = with_ring!(crate::value::common_class(&call.args[0], &call.args[1]), T => {
        let (a, b) = (call.args[0].scalar::<T>()?, call.args[1].scalar::<T>()?);
        let (span, steps) = (b.minus(&a), T::number(n as f64 - 1.0));
        let between = |k: f64| {
            let point = a.plus(&span.scaled(k.into())?.quotient(&steps)?);
            if point.as_constant().is_none_or(|z| z.is_finite()) {
                return Ok(point);
            }
            // The span may overflow where the point does not.
            T::combination([((n as f64 - 1.0 - k).into(), &a.quotient(&steps)?), (k.into(), &b.quotient(&steps)?)].into_iter())
        };
        Array::try_build((1, n), |_, k| match k {
            _ if k + 1 == n => Ok(T::clone(&b)),
            0 => Ok(T::clone(&a)),
            _ => between(k as f64),
        })?
        .into()
    });
    one(if call.name == "linspace" {
        points
    } else {
        ops::binary(crate::syntax::BinaryOp::Power, &10.0.into(), &points)?
    })
}

fn random(call: &mut Call, draw: fn(&mut Random) -> f64) -> Result<Values> {
    let shape = call.shape_from(0)?;
    let generator = call.interp.random();
    one(Array::build(shape, |_, _| draw(generator))?)
}

fn random_integers(call: &mut Call, shape: Shape, low: &Value, high: &Value) -> Result<Values> {
    let (low, high) = (low.integer("the lower end")?, high.integer("the upper end")?);
    ensure!(low <= high, "the range from {low} to {high} is empty");
    let generator = call.interp.random();
    one(Array::build(shape, |_, _| generator.integer(low, high) as f64)?)
}

fn rng(call: &mut Call) -> Result<Values> {
    let old = Struct::default().with("Type", "xoshiro256++").with("Seed", call.interp.seed() as f64);
    let seed = match call.args.first() {
        None => return one(old),
        Some(Value::Struct(saved)) => saved.field("Seed")?.count("the seed")? as u64,
        Some(word @ Value::Char(_)) => match word.text()?.parse() {
            Ok(seed) => seed,
            Err(_) if word.choice(&["default", "shuffle"])? == 0 => 0,
            Err(_) => std::time::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_micros() as u32).into(),
        },
        Some(seed) => seed.count("the seed")? as u64,
    };
    call.interp.reseed(seed);
    if call.nargout == 0 { results![] } else { one(old) }
}

/// The entries of both in one column.
pub(super) fn joined(a: &Value, b: &Value) -> Result<Value> {
    let all = concatenate(&[a.reshaped((a.len(), 1))?, b.reshaped((b.len(), 1))?], Direction::Down)?;
    ensure!(all.len() == a.len() + b.len(), "a {} and a {} cannot be combined", a.describe(), b.describe());
    Ok(all)
}

/// Entry (i, j) of Matlab's magic square: de la Loubère's for odd n, and Strachey's for singly even n.
fn magic(n: usize, i: usize, j: usize) -> usize {
    if n % 2 == 1 {
        return n * ((i + j + n.div_ceil(2)) % n) + (i + 2 * j + 1) % n + 1;
    }
    if n.is_multiple_of(4) {
        return if (i + 1) % 4 / 2 == (j + 1) % 4 / 2 { n * n - (i * n + j) } else { i * n + j + 1 };
    }
    let (half, k) = (n / 2, n / 4);
    let swapped = (if i % half == k { (1..=k).contains(&j) } else { j < k }) || j + k > n;
    let lower = (i >= half) != swapped;
    magic(half, i % half, j % half) + half * half * [[0, 2], [3, 1]][usize::from(lower)][j / half]
}
