//! Functions of each entry.

use std::f64::consts::{LN_2, PI};

use crate::builtins::args::*;
use crate::builtins::sparse;
use crate::expr::Tracer;
use crate::poly::{Analytic, Function, Ring};
use crate::syntax::{BinaryOp, UnaryOp};
use crate::value::ops;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "y = sin(x)\ny = cos(x)\ny = tan(x)\ny = asin(x)\ny = acos(x)\ny = atan(x)",
        "The trigonometric functions and their inverses, in radians.",
        "asin(sin(0.5))",
        elementary,
    )
    .or_sparse(sparse::forms::entrywise),
    Command::new(
        "y = sinh(x)\ny = cosh(x)\ny = tanh(x)\ny = asinh(x)\ny = acosh(x)\ny = atanh(x)",
        "The hyperbolic functions and their inverses.",
        "tanh([0 1])",
        elementary,
    )
    .or_sparse(sparse::forms::entrywise),
    Command::new(
        "y = exp(x)\ny = expm1(x)\ny = log(x)\ny = log1p(x)\ny = log10(x)\ny = sqrt(x)",
        "The exponential, the logarithms and the square root. The result is complex where it must be.",
        "sqrt([4 -4])",
        elementary,
    )
    .or_sparse(sparse::forms::entrywise),
    Command::new(
        "y = sec(x)\ny = csc(x)\ny = cot(x)",
        "The reciprocals of cos, sin and tan.",
        "cot(pi/4)",
        |call| {
            let function = match call.name {
                "sec" => Function::Cos,
                "csc" => Function::Sin,
                _ => Function::Tan,
            };
            one(ops::binary(BinaryOp::Over, &1.0.into(), &ops::apply(function, &call.args[0])?)?)
        },
    ),
    Command::new(
        "y = sind(x)\ny = cosd(x)\ny = tand(x)",
        "Sine, cosine and tangent, in degrees.",
        "sind(30)",
        degrees,
    ),
    Command::new("y = deg2rad(x)\ny = rad2deg(x)", "Converts angles.", "rad2deg(pi)", |call| {
        one(ops::binary(
            BinaryOp::Times,
            &call.args[0],
            &if call.name == "deg2rad" { PI / 180.0 } else { 180.0 / PI }.into(),
        )?)
    }),
    Command::new("y = log2(x)", "The logarithm to base 2.", "log2(1024)", |call| {
        match call.args[0].cast::<f64>() {
            Ok(x) if x.iter().all(|&x| x >= 0.0) => one(x.map(|x| x.log2())),
            _ => one(ops::binary(BinaryOp::Over, &ops::apply(Function::Log, &call.args[0])?, &LN_2.into())?),
        }
    }),
    Command::new("y = abs(z)", "The modulus.", "abs(3+4i)", |call| one(absolute(&call.args[0])?))
        .or_sparse(sparse::forms::entrywise),
    Command::new(
        "x = real(z)\ny = imag(z)",
        "The real and the imaginary part; of a polynomial, those of its coefficients.",
        "imag(3+4i)",
        parts,
    )
    .or_sparse(sparse::forms::entrywise),
    Command::new("w = conj(z)", "The complex conjugate.", "conj(3+4i)", |call| {
        one(ops::conjugate(&call.args[0])?)
    }),
    Command::new("t = angle(z)", "The phase, from -pi to pi.", "angle(1i)", |call| match &call.args[0] {
        Value::Traced(z) => one(z.try_map(Tracer::angle)?),
        z => one(z.cast::<C64>()?.map(|z| z.arg())),
    }),
    Command::new("z = complex(x[, y])", "x + iy, kept complex even if y is 0.", "complex(1, 2)", complex),
    Command::new("s = sign(z)", "z / abs(z), and 0 at 0.", "sign([-2 0 3])", |call| {
        if let Value::Traced(z) = &call.args[0] {
            return one(z.try_map(Tracer::sign)?);
        }
        one(call.args[0].peeked().cast::<C64>()?.map(|&z| {
            if z == C64::ZERO {
                z
            } else if z.im == 0.0 {
                z.re.signum().into()
            } else {
                z / z.norm()
            }
        }))
    })
    .or_sparse(sparse::forms::entrywise),
    Command::new(
        "n = round(x[, decimals])\nn = floor(x)\nn = ceil(x)\nn = fix(x)",
        "Rounds to the nearest, down, up, and towards zero. Halves go away from zero.",
        "round(2.567, 1)",
        rounding,
    )
    .or_sparse(sparse::forms::entrywise),
    Command::new(
        "r = mod(x, y)\nr = rem(x, y)",
        "The remainder, with the sign of y (mod) or of x (rem).",
        "mod(-7, 3)",
        remainder,
    ),
    Command::new("t = atan2(y, x)", "The angle of the point (x, y).", "atan2(1, -1)", atan2),
    Command::new("r = hypot(x, y)", "sqrt(abs(x)^2 + abs(y)^2), without overflow.", "hypot(3, 4)", |call| {
        let [x, y] = [absolute(&call.args[0])?, absolute(&call.args[1])?];
        if crate::value::common_class(&x, &y) == Class::Traced {
            return one(x
                .cast::<Tracer>()?
                .zip(&y.cast::<Tracer>()?, |x, y| x.power(2)?.plus(&y.power(2)?).call(Function::Sqrt))?);
        }
        pairwise(&x, &y, f64::hypot)
    }),
    Command::new("y = nthroot(x, n)", "The real n-th root.", "nthroot(-8, 3)", |call| {
        let root = |&x: &f64, &n: &f64| {
            ensure!(
                x >= 0.0 || x.is_nan() || n.rem_euclid(2.0) == 1.0,
                "a negative number has a real root of odd order only"
            );
            let y = x.abs().powf(1.0 / n).copysign(x);
            Ok(if y.round().powf(n) == x { y.round() } else { y })
        };
        one(call.args[0].cast::<f64>()?.zip(&call.args[1].cast()?, root)?)
    }),
    Command::new(
        "y = gamma(x)\ny = gammaln(x)\ny = erf(x)\ny = erfc(x)",
        "The gamma function, the logarithm of its modulus, and the error functions, for real x.",
        "gamma(5)",
        |call| {
            let function = match call.name {
                // Matlab has +Inf at the poles, where C has NaN.
                "gamma" => |x: f64| if x < 0.0 && x == x.floor() { f64::INFINITY } else { libm::tgamma(x) },
                "gammaln" => libm::lgamma,
                "erf" => libm::erf,
                _ => libm::erfc,
            };
            one(call.args[0].cast::<f64>()?.map(|&x| function(x)))
        },
    ),
    Command::new(
        "t = isnan(x)\nt = isinf(x)\nt = isfinite(x)",
        "Which entries are NaN, infinite, or neither.",
        "isnan([1 NaN])",
        |call| {
            let test: fn(&C64) -> bool = match call.name {
                "isnan" => |z| z.is_nan(),
                "isinf" => |z| z.re.is_infinite() || z.im.is_infinite(),
                _ => |z| z.is_finite(),
            };
            one(call.args[0].peeked().cast::<C64>()?.map(test))
        },
    )
    .or_sparse(sparse::forms::entrywise),
    Command::new("t = xor(a, b)", "Exclusive or.", "xor(true, false)", |call| {
        one(call.args[0].cast::<bool>()?.zip(&call.args[1].cast::<bool>()?, |a, b| Ok(a != b))?)
    }),
    Command::new(
        "c = plus(a, b)\nc = minus(a, b)\nc = times(a, b)\nc = rdivide(a, b)\nc = ldivide(a, b)\nc = \
         power(a, b)\n\
         c = mtimes(a, b)\nc = mrdivide(a, b)\nc = mldivide(a, b)\nc = mpower(a, b)\n\
         c = eq(a, b)\nc = ne(a, b)\nc = lt(a, b)\nc = le(a, b)\nc = gt(a, b)\nc = ge(a, b)\n\
         c = and(a, b)\nc = or(a, b)\nc = not(a)\nc = uminus(a)",
        "The operators as functions.",
        "cellfun(@plus, {1, 2}, {10, 20})",
        operator,
    ),
];

fn elementary(call: &mut Call) -> Result<Values> {
    one(ops::apply(Function::named(call.name).unwrap_or(Function::Exp), &call.args[0])?)
}

fn degrees(call: &mut Call) -> Result<Values> {
    let function = Function::named(&call.name[..3]).unwrap_or(Function::Sin);
    let Ok(x) = call.args[0].cast::<f64>() else {
        return one(ops::apply(
            function,
            &ops::binary(BinaryOp::Times, &call.args[0], &(PI / 180.0).into())?,
        )?);
    };
    // Right angles are exact.
    let at = |function: Function, x: f64| {
        let y = function.real((x % 360.0).to_radians());
        if x % 90.0 == 0.0 { y.round() + 0.0 } else { y }
    };
    one(x.map(|&x| {
        if function == Function::Tan { at(Function::Sin, x) / at(Function::Cos, x) } else { at(function, x) }
    }))
}

pub(super) fn absolute(value: &Value) -> Result<Value> {
    Ok(match value {
        Value::Number(x) => x.abs().into(),
        Value::Traced(a) => a.try_map(Tracer::absolute)?.into(),
        _ if value.is_complex() => value.cast::<C64>()?.map(|z| z.norm()).into(),
        _ => value.cast::<f64>()?.map(|x| x.abs()).into(),
    })
}

fn parts(call: &mut Call) -> Result<Values> {
    let real = call.name == "real";
    let part = |z: &C64| if real { z.re } else { z.im };
    let traced = if real { Tracer::real_part } else { Tracer::imaginary_part };
    match &call.args[0] {
        Value::Traced(a) => one(a.try_map(traced)?),
        Value::TracedPoly(a) => one(a.try_map(|p| ops::map_traced(p, traced))?),
        Value::Poly(a) if a.iter().any(|p| p.degree() > 0) => one(a.map(|p| p.map(|c| C64::from(part(c))))),
        value => one(value.cast::<C64>()?.map(part)),
    }
}

fn complex(call: &mut Call) -> Result<Values> {
    let (x, y) = (&call.args[0], call.args.get(1).unwrap_or(&Value::Number(0.0)));
    if crate::value::common_class(x, y) != Class::Traced {
        return one(Value::Complex(x.cast::<f64>()?.zip(&y.cast::<f64>()?, |&x, &y| Ok(C64::new(x, y)))?));
    }
    one(x.cast::<Tracer>()?.zip(&y.cast::<Tracer>()?, |x, y| {
        Ok(x.as_real("complex")?.plus(&y.as_real("complex")?.scaled(C64::I)?))
    })?)
}

fn rounding(call: &mut Call) -> Result<Values> {
    let scale = 10_f64
        .powf(call.given(1).map_or(Ok(0), |decimals| decimals.integer("the number of decimals"))? as f64);
    let whole = match call.name {
        "round" => f64::round,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        _ => f64::trunc,
    };
    let round = |x: f64| Some(whole(x * scale) / scale).filter(|rounded| rounded.is_finite()).unwrap_or(x);
    match call.args[0].peeked() {
        Value::Number(x) => one(round(x)),
        value if value.is_complex() => one(value.cast::<C64>()?.map(|z| C64::new(round(z.re), round(z.im)))),
        value => one(value.cast::<f64>()?.map(|&x| round(x))),
    }
}

fn pairwise(a: &Value, b: &Value, function: impl Fn(f64, f64) -> f64) -> Result<Values> {
    match (a, b) {
        (&Value::Number(a), &Value::Number(b)) => one(function(a, b)),
        _ => one(a.cast::<f64>()?.zip(&b.cast()?, |&a, &b| Ok(function(a, b)))?),
    }
}

fn remainder(call: &mut Call) -> Result<Values> {
    let (floored, x, y) = (call.name == "mod", &call.args[0], &call.args[1]);
    let remainder = |x: f64, y: f64| match x % y {
        _ if y == 0.0 && floored => x,
        // 0.3 is a multiple of 0.1, although neither is exact.
        _ if y.is_finite()
            && y.fract() != 0.0
            && (x / y - (x / y).round()).abs() <= f64::EPSILON * (x / y).abs() =>
        {
            0.0
        }
        r if floored && r != 0.0 && (r < 0.0) != (y < 0.0) => r + y,
        r => r + 0.0,
    };
    if x.class() != Class::Traced && y.class() != Class::Traced {
        return pairwise(x, y, remainder);
    }
    one(x.cast::<Tracer>()?.zip(&y.cast::<Tracer>()?, |x, y| {
        let (a, b) = (x.peek().re, y.peek().re);
        Ok(x.minus(&y.scaled(if b == 0.0 { 0.0 } else { ((a - remainder(a, b)) / b).round() }.into())?))
    })?)
}

fn atan2(call: &mut Call) -> Result<Values> {
    let (y, x) = (&call.args[0], &call.args[1]);
    if crate::value::common_class(x, y) != Class::Traced {
        return pairwise(y, x, f64::atan2);
    }
    one(y.cast::<Tracer>()?.zip(&x.cast::<Tracer>()?, Tracer::atan2)?)
}

fn operator(call: &mut Call) -> Result<Values> {
    let Some(op) = BinaryOp::from_name(call.name) else {
        return one(ops::unary(
            if call.name == "not" { UnaryOp::Not } else { UnaryOp::Minus },
            &call.args[0],
        )?);
    };
    let mut warning = None;
    let result = ops::binary_with_warning(op, &call.args[0], &call.args[1], &mut warning)?;
    warning.inspect(|warning| call.warn(warning));
    one(result)
}
