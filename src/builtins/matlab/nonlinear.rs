//! `fsolve`, `fzero` and their options.

use crate::base::number::brief;
use crate::builtins::args::*;
use crate::solve::bracket::{Crossing, differ, narrow, search};
use crate::syntax::is_identifier;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[x, fx, flag, output, J] = fsolve(f, x0[, options, ...])",
        "Solves a nonlinear system by Newton, so singular zeros too get full accuracy. Further arguments go to f.\n\
         flag is 1 at a zero, 3 at a least residual within a given 'TolFun', 0 when the steps ran out, -2 at a \
         stationary point or a stall that is no zero, and -3 on divergence. output has iterations, message, and Newton's kind and dimension.\n\
         Of the options, 'Display', 'MaxIter' and 'TolFun' act, also under their long names. The derivatives are automatic.",
        "[x, ~, flag] = fsolve(@(x) [x(1)^2 + x(2) - 3; x(1) + x(2)^2/8 - 1.5], [1.1; 1.9])",
        fsolve,
    )
    .long(),
    Command::new(
        "[x, fx, flag, output] = fzero(f, x0[, options, ...])",
        "A real zero of a nonlinear function of one unknown, near x0 or within the bracket [a b], to the last digit.\n\
         If the sign changes nowhere, Newton looks for a zero that f only touches. flag is 1 at a zero, -5 where the sign \
         changes at a pole or a jump, and -6, with NaN for x, if nothing was found.",
        "fzero(@(x) cos(x) - x, [0 1])",
        fzero,
    )
    .long(),
    Command::new(
        "options = optimset([name, value, ...])\noptions = optimoptions(solver, ...)",
        "The options of fsolve and fzero, as a struct. Earlier options may come first.",
        "optimset('Display', 'off', 'MaxIter', 50)",
        |call| {
            let (old, pairs) = call.args.split_at(call.args.iter().position(|arg| arg.class() != Class::Struct).unwrap_or(call.args.len()));
            let pairs = &pairs[usize::from(old.is_empty() && (call.name == "optimoptions" || pairs.len() == 1))..];
            ensure!(pairs.len() % 2 == 0, "options come as 'Name', value");
            let mut options = Struct::default();
            for old in old {
                options.0.extend(if let Value::Struct(old) = old { old.0.clone() } else { Default::default() });
            }
            for [name, value] in pairs.as_chunks().0 {
                let name = name.text()?;
                ensure!(is_identifier(&name), "'{name}' cannot name an option");
                options.0.retain(|known, _| !known.eq_ignore_ascii_case(&name));
                options = options.with(&name, value.clone());
            }
            one(options)
        },
    ),
    Command::new("v = optimget(options, name[, default])", "One of the options.", "optimget(optimset('TolX', 1e-8), 'TolX')", |call| {
        one(option(call.args.first(), &[&call.args[1].text()?])?.or(call.args.get(2).cloned()).unwrap_or_default())
    }),
];

fn option(options: Option<&Value>, names: &[&str]) -> Result<Option<Value>> {
    let is_wanted = |name: &str, value: &Value| {
        !value.is_empty() && names.iter().any(|wanted| wanted.eq_ignore_ascii_case(name))
    };
    match options {
        Some(Value::Struct(fields)) => {
            Ok(fields.0.iter().rfind(|(name, value)| is_wanted(name, value)).map(|field| field.1.clone()))
        }
        Some(other) if !other.is_empty() => {
            fail!("expected options, but found a {}", other.describe(); hint: "optimset makes them")
        }
        _ => Ok(None),
    }
}

fn display(call: &Call) -> Result<String> {
    option(call.given(2), &["Display"])?.map_or(Ok(String::new()), |word| word.text())
}

/// The first argument as a handle of the unknown alone. It may be a name, or a formula in x.
fn function(call: &mut Call) -> Result<Value> {
    let f = match &call.args[0] {
        f @ Value::Handle(_) => f.clone(),
        f @ Value::Poly(_) => call
            .interp
            .delegate(call.name, "matlabFunction", [f.clone()].into_iter().collect(), 1)?
            .swap_remove(0),
        text => match text.text()? {
            name if is_identifier(&name) && name != "x" => call.interp.named_handle(&name),
            formula => call.interp.handle_from_text(&format!("@(x) {formula}"), &Struct::default())?,
        },
    };
    match call.args.get(3..) {
        None | Some([]) => Ok(f),
        Some(more) => call.interp.handle_from_text(
            "@(x) f(x, more{:})",
            &Struct::default().with("f", f).with("more", Value::cell(more.to_vec())),
        ),
    }
}

fn fsolve(call: &mut Call) -> Result<Values> {
    let (f, display, options) = (function(call)?, display(call)?, call.given(2).cloned());
    let mut args: Values = [f.clone(), call.args[1].clone()].into_iter().collect();
    if let Some(steps) = option(options.as_ref(), &["MaxIter", "MaxIterations"])? {
        args.extend(["MaxIter".into(), steps.real()?.min(u32::MAX.into()).into()]);
    }
    if display.starts_with("iter") {
        args.extend(["Display".into(), "iter".into()]);
    }
    let found = call.interp.delegate(call.name, "Newton", args, 4)?;
    let (x, residual, info) = (&found[0], found[1].real()?, &found[3]);
    let enough =
        option(options.as_ref(), &["TolFun", "FunctionTolerance"])?.map_or(Ok(0.0), |tol| tol.tolerance())?;
    let (flag, message) = match &*info.field("status")?.text()? {
        "zero" => (1.0, "a zero was found".into()),
        "stationary" | "stalled" if residual < enough => {
            (3.0, "the least residual is within the tolerance".into())
        }
        "stationary" => {
            (-2.0, format!("no zero was found: this is a stationary point with residual {}", brief(residual)))
        }
        "stalled" => {
            (-2.0, format!("no zero was found: the iteration stalled with residual {}", brief(residual)))
        }
        "maxiter" => (0.0, "the steps ran out".into()),
        _ => (-3.0, "the iteration diverged".into()),
    };
    if flag == -2.0 && (call.nargout < 3 || !matches!(&*display, "off" | "none")) {
        call.warn(&message);
    }
    let mut output = Struct::default().with("message", message).with("algorithm", "rank-r Newton");
    for name in ["iterations", "kind", "dimension"] {
        output = output.with(name, info.field(name)?.clone());
    }
    let at = || [x.clone()].into_iter().collect();
    let fx = if call.nargout > 1 { call.interp.call_one(&f, at())? } else { Value::default() };
    let jacobian = if call.nargout > 4 {
        call.interp.delegate(call.name, "jacobian", [f, x.clone()].into_iter().collect(), 1)?.swap_remove(0)
    } else {
        Value::default()
    };
    results![x.clone(), fx, flag, output, jacobian]
}

fn fzero(call: &mut Call) -> Result<Values> {
    crate::builtins::solvers::ensure_not_tracing()?;
    let (f, is_quiet, given) =
        (function(call)?, matches!(&*display(call)?, "off" | "none"), call.args[1].cast::<f64>()?);
    ensure!(
        matches!(given.len(), 1 | 2) && given.iter().all(|x| x.is_finite()),
        "expected a finite point, or a bracket [a b]"
    );
    let mut calls = 0_usize;
    let mut value = |x: f64| {
        calls += 1;
        let y = call
            .interp
            .call_one(&f, [x.into()].into_iter().collect())?
            .scalar::<C64>()
            .map_err(|error| error.context("the function's value"))?;
        Ok(if y.im == 0.0 { y.re } else { f64::NAN })
    };
    let ends = given.iter().map(|&x| Ok((x, value(x)?))).collect::<Result<Vec<_>>>()?;
    ensure!(ends.iter().all(|end| !end.1.is_nan()), "the function must be real at the start");
    let bracket = match ends[..] {
        [a, b] if differ(a, b) => Some([a, b]),
        [_, _] => {
            fail!("the function has one sign at both ends of the bracket"; hint: "give one point instead")
        }
        [start] if start.1 == 0.0 => Some([start; 2]),
        _ => search(&mut value, ends[0])?,
    };
    let mut found = bracket.map(|bracket| narrow(&mut value, bracket)).transpose()?;
    if ends.len() == 1 && !found.as_ref().is_some_and(|found| found.is_zero) {
        found = touching(call, &f, given[0])?.or(found);
    }
    let ((x, fx), steps) = found.as_ref().map_or(((f64::NAN, f64::NAN), 0), |found| (found.at, found.steps));
    let (flag, message) = match found {
        Some(Crossing { is_zero: true, .. }) => (1.0, "a zero was found"),
        Some(_) => (-5.0, "the sign changes here at a pole or a jump, not at a zero"),
        None => (-6.0, "no real zero was found"),
    };
    if flag < 0.0 && (call.nargout < 3 || !is_quiet) {
        call.warn(message);
    }
    results![
        x,
        fx,
        flag,
        Struct::default().with("iterations", steps).with("funcCount", calls).with("message", message)
    ]
}

/// The real zero that `Newton` reaches, if any.
fn touching(call: &mut Call, f: &Value, start: f64) -> Result<Option<Crossing>> {
    let args = [f.clone(), start.into()].into_iter().collect();
    let found =
        match call.interp.console.clone().silently(|| call.interp.delegate(call.name, "Newton", args, 4)) {
            Err(error) if error.is_catchable() => return Ok(None),
            found => found?,
        };
    let (Value::Number(x), "zero") = (&found[0], &*found[3].field("status")?.text()?) else {
        return Ok(None);
    };
    let fx = call.interp.call_one(f, [found[0].clone()].into_iter().collect())?.real()?;
    Ok(Some(Crossing {
        at: (*x, fx),
        steps: found[3].field("iterations")?.count("the steps")?,
        is_zero: true,
    }))
}
