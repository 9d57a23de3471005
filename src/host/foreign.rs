//! Calls of the host's functions.
//!
//! To record one, the host runs it on recording objects of its own, and answers with the reason why it could not and a
//! hint, or with a tape that is replayed here on tracers. Values are numbered: the entries of the marked arguments, and
//! then one for each step. The tape has five parts:
//!
//! 1. the names of commands;
//! 2. a column for each step: [command, a, b], with −1 for no b; [−1, k, −1] for constant k; or [−2, k, l] for the sum of
//!    the constants from k up to l, each times a value;
//! 3. the constants;
//! 4. for each constant, the number of the value that it multiplies in such a sum;
//! 5. the function's result, with the number of a value for each entry.
//!
//! A request to record in which no argument is marked is a trial: the host answers with the result, or with nothing if the
//! function fails.

use super::server::Port;
use super::{Data, Event};
use crate::base::{C64, Error, ErrorKind, Result, deep, ensure, fail, interrupt};
use crate::expr::{self, Tracer};
use crate::interp::{Call, Interp, find_command, name_unrecorded};
use crate::poly::Ring;
use crate::value::{Array, Class, Foreign, Value, Values};

/// The step that is a linear combination.
const SUM: f64 = -2.0;

pub(super) fn call(port: &Port, interp: &mut Interp, function: &Foreign, args: Values) -> Result<Values> {
    let (function, mut nodes) = (Data::Foreign(function.clone()), Vec::<Value>::new());
    let marked = |arg: &Value| match arg {
        Value::Traced(x) => {
            nodes.extend(x.iter().map(|&x| Value::from(Array::scalar(x))));
            Ok((Data::of(&x.map(Tracer::value).into())?, true))
        }
        _ => Ok((Data::of(arg)?, false)),
    };
    let args = args.iter().map(marked).collect::<Result<Vec<_>>>()?;
    let event = if nodes.is_empty() && !interp.is_trial {
        Event::Call(function, args.into_iter().map(|arg| arg.0).collect())
    } else {
        Event::Record(function, args)
    };
    let answer =
        port.ask(event)?.into_iter().map(|data| data.into_value(interp)).collect::<Result<Values>>()?;
    match &answer[..] {
        _ if nodes.is_empty() => Ok(answer),
        [Value::Cell(names), steps, constants, operands, result] => {
            expr::mark_foreign();
            let (constants, operands) = (constants.cast::<C64>()?, operands.cast::<f64>()?);
            replay(interp, names, &steps.cast::<f64>()?, (&constants, &operands), &mut nodes)?;
            Ok([filled(result, &nodes)?].into_iter().collect())
        }
        [reason, hint] => {
            Err(Error::of_kind(ErrorKind::NotDifferentiable, reason.text()?).hint(hint.text()?))
        }
        _ => fail!("the recording is damaged"),
    }
}

fn node(nodes: &[Value], number: f64) -> Result<Value> {
    nodes.get(number as usize).cloned().ok_or_else(|| Error::new("the recording is damaged"))
}

fn replay(
    interp: &mut Interp,
    names: &[Value],
    steps: &[f64],
    (constants, operands): (&[C64], &[f64]),
    nodes: &mut Vec<Value>,
) -> Result<()> {
    let find = |name: &Value| {
        name.text().and_then(|name| find_command(interp.topics, &name).ok_or_else(|| interp.undefined(&name)))
    };
    let commands = names.iter().map(find).collect::<Result<Vec<_>>>()?;
    for &[command, a, b] in steps.as_chunks().0 {
        interrupt::check()?;
        let value = match commands.get(command as usize).filter(|_| command >= 0.0) {
            Some(&(command, name)) => {
                let args = [a, b]
                    .into_iter()
                    .filter(|&k| k >= 0.0)
                    .map(|k| node(nodes, k))
                    .collect::<Result<_>>()?;
                let results = command.call(&mut Call { interp, name, args, nargout: 1, show: false });
                results.map_err(|error| name_unrecorded(error, name))?.into_iter().next()
            }
            None if command == SUM => {
                let range = a as usize..b as usize;
                let terms = constants.get(range.clone()).zip(operands.get(range));
                terms.map(|(weights, operands)| combination(weights, operands, nodes)).transpose()?
            }
            None => constants.get(a as usize).map(|&z| z.into()),
        };
        let Some(value) = value else { fail!("the recording is damaged") };
        nodes.push(value);
    }
    Ok(())
}

fn combination(weights: &[C64], operands: &[f64], nodes: &[Value]) -> Result<Value> {
    let terms = operands.iter().map(|&k| node(nodes, k)?.scalar::<Tracer>()).collect::<Result<Vec<_>>>()?;
    Ok(Array::scalar(Tracer::combination(weights.iter().copied().zip(&terms))?).into())
}

/// The result with each number replaced by that value.
fn filled(result: &Value, nodes: &[Value]) -> Result<Value> {
    if let Value::Cell(parts) = result {
        return Ok(parts.try_map(|part| deep(|| filled(part, nodes)))?.into());
    }
    ensure!(result.class() == Class::Real, "the function must give numbers");
    Ok(result.cast::<f64>()?.try_map(|&k| node(nodes, k)?.scalar::<Tracer>())?.into())
}
