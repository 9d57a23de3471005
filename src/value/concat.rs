//! Brackets and ranges.

use super::{Array, Class, Element, Value, describe_shape, rearranged, with_class};
use crate::base::{Result, ensure, limits};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    /// `[a; b]`
    Down,
    /// `[a, b]`
    Across,
}

pub(crate) fn concatenate(parts: &[Value], direction: Direction) -> Result<Value> {
    if let [only] = parts {
        return Ok(only.clone());
    }
    if parts.iter().any(Value::is_sparse)
        && let Some(joined) = super::sparse::concatenate(parts, direction)?
    {
        let is_logical = parts.iter().all(|part| part.class() == Class::Logical);
        return if is_logical { joined.into_mask() } else { Ok(joined) };
    }
    let mut class = parts.iter().map(Value::class).reduce(Class::join).unwrap_or(Class::Real);
    let has = |test: fn(&Value) -> bool| parts.iter().any(test);
    let has_equation = has(|part| part.class() == Class::Equation);
    // A list of equations may be grown from [].
    if has_equation && class == Class::Real && !has(|part| part.class() == Class::Real && !part.is_empty()) {
        class = Class::Equation;
    }
    // Beside text a polynomial is text, as in ['p = ' p]. Below or above text, the text is a polynomial.
    if class == Class::Char
        && direction == Direction::Down
        && (has_equation || has(|part| part.class().is_polynomial()))
    {
        class = parts.iter().map(|part| part.class().arithmetic()).fold(Class::Poly, Class::join);
    }
    let counts = |part: &&Value| {
        part.shape() != (0, 0) && !(class == Class::Cell && part.is_empty() && part.class() != Class::Cell)
    };
    with_class!(class, T => {
        join(parts.iter().filter(counts).map(Value::cast::<T>).collect::<Result<_>>()?, direction)
    })
}

fn join<T: Element>(mut parts: Vec<Array<T>>, direction: Direction) -> Result<Value> {
    let across = |part: &Array<T>| if direction == Direction::Down { part.cols() } else { part.rows() };
    // An empty part of another size is passed over, as Matlab does.
    if let Some(size) = parts.iter().find(|part| !part.is_empty()).or(parts.last()).map(across) {
        parts.retain(|part| !part.is_empty() || across(part) == size);
    }
    let Some(first) = parts.first() else { return Ok(Array::<T>::default().into()) };
    for part in &parts {
        let (word, what) =
            if direction == Direction::Down { ("above", "columns") } else { ("beside", "rows") };
        ensure!(across(part) == across(first),
            "a {} array cannot stand {word} a {} one",
            describe_shape(first.shape()), describe_shape(part.shape());
            hint: "they need the same number of {what}; a cell {{...}} holds things of any size");
    }
    let shape = match direction {
        Direction::Down => (parts.iter().map(Array::rows).sum(), first.cols()),
        Direction::Across => (first.rows(), parts.iter().map(Array::cols).sum()),
    };
    let mut entries = Vec::with_capacity(limits::elements::<T>(shape.0, shape.1)?);
    match direction {
        Direction::Across => parts.iter().for_each(|part| entries.extend_from_slice(part)),
        Direction::Down => {
            for j in 0..shape.1 {
                parts
                    .iter()
                    .for_each(|part| entries.extend_from_slice(&part[j * part.rows()..][..part.rows()]));
            }
        }
    }
    rearranged(Array::new(shape, entries))
}

/// `first:step:last`
#[derive(Clone, Copy)]
pub(crate) struct Range {
    first: f64,
    step: f64,
    last: f64,
    pub count: usize,
    /// Whether both ends were characters.
    pub is_text: bool,
}

impl Range {
    pub(crate) fn new(first: f64, step: f64, last: f64) -> Result<Self> {
        ensure!(
            !(first.is_nan() || step.is_nan() || last.is_nan()),
            "a range cannot have NaN as an end or a step"
        );
        // An end that is missed by rounding alone is reached: 0:0.1:0.3 has four entries.
        let slack = if step.fract() == 0.0 && first.fract() == 0.0 {
            0.0
        } else {
            2.0 * f64::EPSILON * first.abs().max(last.abs()) / step.abs()
        };
        let steps = ((last - first) / step + slack.min(0.5)).floor();
        Ok(Self {
            first,
            step,
            last,
            is_text: false,
            count: if step == 0.0 || steps < 0.0 { 0 } else { (steps + 1.0) as usize },
        })
    }

    pub(crate) fn get(self, k: usize) -> f64 {
        let x = if k == 0 { self.first } else { self.first + k as f64 * self.step };
        if self.step > 0.0 { x.min(self.last) } else { x.max(self.last) }
    }

    pub(crate) fn to_value(self) -> Result<Value> {
        limits::elements::<f64>(1, self.count)?;
        let row = Value::row((0..self.count).map(|k| self.get(k)));
        Ok(if self.is_text { row.cast::<char>()?.into() } else { row })
    }
}
