//! Expressions.

use super::Interp;
use crate::base::{C64, Result, count, deep, ensure, fail};
use crate::syntax::{self, Expr, ExprKind, Link};
use crate::value::concat::{Direction, Range, concatenate};
use crate::value::{Array, Class, Target, Value, Values, ops};

impl Interp {
    /// The one value of an expression.
    pub(super) fn eval(&mut self, expr: &Expr) -> Result<Value> {
        match &expr.kind {
            ExprKind::Number(x) => Ok(Value::Number(*x)),
            ExprKind::Access(access)
                if access.suffixes.is_empty()
                    && let Some(value) = &self.frame.vars[access.slot] =>
            {
                Ok(value.clone())
            }
            ExprKind::Access(access) if let Some(entry) = self.entry(access) => Ok(entry),
            _ => deep(|| self.compound(expr)).map_err(|error| self.locate(error, expr.span)),
        }
    }

    /// `x(3)` or `x(k)` of an array of numbers, which is most of a function that a solver calls.
    fn entry(&self, access: &syntax::Access) -> Option<Value> {
        let [syntax::Suffix::Parentheses(arguments)] = &access.suffixes[..] else { return None };
        let [subscript] = &arguments.list[..] else { return None };
        let k = match &subscript.kind {
            &ExprKind::Number(k) => k,
            ExprKind::Access(k)
                if k.suffixes.is_empty()
                    && let Some(Value::Number(k)) = self.frame.vars[k.slot] =>
            {
                k
            }
            _ => return None,
        };
        let place =
            |length: usize| (k as usize).checked_sub(1).filter(|&at| at < length && (at + 1) as f64 == k);
        match self.frame.vars[access.slot].as_ref()? {
            Value::Real(a) => Some(Value::Number(a.read(place(a.len())?))),
            Value::Traced(a) => Some(Array::scalar(a.read(place(a.len())?)).into()),
            _ => None,
        }
    }

    fn compound(&mut self, expr: &Expr) -> Result<Value> {
        Ok(match &expr.kind {
            ExprKind::Number(x) => Value::Number(*x),
            ExprKind::Imaginary(y) => C64::new(0.0, *y).into(),
            ExprKind::Numbers(numbers) => Array::row(numbers.to_vec()).into(),
            ExprKind::Text(text) => {
                let text = (&**text).into();
                if self.frame.unit.source.text.as_bytes().get(expr.span.range().start) == Some(&b'"') {
                    self.habits.saw_double_quotes(&text);
                }
                text
            }
            ExprKind::Access(access) => {
                let (mut values, is_list) = self.access(access, expr.span, 1, false)?;
                ensure!(
                    values.len() == 1 || !is_list && !values.is_empty(),
                    "one value is needed here, but this gives {}",
                    count(values.len(), "value")
                );
                values.swap_remove(0)
            }
            ExprKind::Unary(op, operand) => ops::unary(*op, &self.eval(operand)?)?,
            ExprKind::Chain(first, links) => self.chain(first, links)?,
            ExprKind::Range(range) => self.range(range)?.to_value()?,
            ExprKind::Matrix(rows) => self.brackets(rows, false)?,
            ExprKind::Cell(rows) if rows.is_empty() => Array::<Value>::default().into(),
            ExprKind::Cell(rows) => self.brackets(rows, true)?,
            ExprKind::Lambda(lambda) => {
                let captured = lambda
                    .captures
                    .iter()
                    .filter_map(|&(outer, inner)| Some((inner, self.frame.vars[outer].clone()?)));
                self.handle(Target::Anonymous(lambda.clone(), captured.collect()))
            }
            ExprKind::Handle(name) => self.named_handle(name),
            ExprKind::All => ":".into(),
            ExprKind::Last => match self.frame.last {
                Some(length) => length.into(),
                None => fail!("'end' has a value only in the subscript of a variable"),
            },
            ExprKind::Ignored => fail!("a lone ~ can only stand among the targets of an assignment"),
        })
    }

    /// All the values of a call or a comma list; the one value of anything else.
    pub(super) fn eval_all(&mut self, expr: &Expr, nargout: usize, show: bool) -> Result<Values> {
        match &expr.kind {
            ExprKind::Access(access) => Ok(self
                .access(access, expr.span, nargout, show)
                .map_err(|error| self.locate(error, expr.span))?
                .0),
            _ => Ok([self.eval(expr)?].into_iter().collect()),
        }
    }

    /// Appends the value of an argument or an element, or all those of a comma list.
    pub(super) fn splice(&mut self, expr: &Expr, into: &mut Values) -> Result<()> {
        match &expr.kind {
            ExprKind::Access(access) if matches!(access.suffixes.last(), Some(syntax::Suffix::Braces(_))) => {
                into.extend(deep(|| self.eval_all(expr, 1, false))?)
            }
            _ => into.push(self.eval(expr)?),
        }
        Ok(())
    }

    fn chain(&mut self, first: &Expr, links: &[Link]) -> Result<Value> {
        let mut value = self.eval(first)?;
        for link in links {
            value = match link {
                Link::Transpose { conjugate } => ops::transpose(&value, *conjugate)?,
                Link::Binary(op, right) => {
                    let mut warning = None;
                    let result = ops::binary_with_warning(*op, &value, &self.eval(right)?, &mut warning);
                    warning.inspect(|warning| self.console.warn(warning));
                    result.map_err(|error| self.locate(error, first.span.to(right.span)))?
                }
                Link::ShortCircuit(goes_on, right) => {
                    let truth = |value: &Value| {
                        ensure!(value.len() == 1,
                            "&& and || need a single logical value on each side, not a {}", value.describe();
                            hint: "reduce it with any or all, or use & and |");
                        value.is_true()
                    };
                    Value::Bool(if truth(&value)? == *goes_on {
                        truth(&self.eval(right)?)?
                    } else {
                        !goes_on
                    })
                }
            };
        }
        Ok(value)
    }

    pub(super) fn range(&mut self, range: &syntax::Range) -> Result<Range> {
        let first = self.eval(&range.first)?;
        let step = range.step.as_ref().map_or(Ok(Value::Number(1.0)), |step| self.eval(step))?;
        let last = self.eval(&range.last)?;
        // An empty end makes the range empty; of an array, the first entry counts.
        let entry = |value: &Value| match value.cast::<f64>() {
            Ok(entries) => Ok(entries.first().copied()),
            Err(error) => Err(super::name_unrecorded(error, "colon")),
        };
        let mut range = match (entry(&first)?, entry(&step)?, entry(&last)?) {
            (Some(first), Some(step), Some(last)) => Range::new(first, step, last),
            _ => Range::new(1.0, 1.0, 0.0),
        }?;
        range.is_text = first.class() == Class::Char && last.class() == Class::Char;
        Ok(range)
    }

    fn brackets(&mut self, rows: &[Vec<Expr>], cell: bool) -> Result<Value> {
        let mut joined = Vec::with_capacity(rows.len());
        for row in rows {
            let mut parts = Values::new();
            for element in row {
                match &element.kind {
                    ExprKind::Numbers(numbers) if cell => {
                        parts.extend(numbers.iter().map(|&x| Value::Number(x)))
                    }
                    _ => self.splice(element, &mut parts)?,
                }
            }
            if cell {
                joined.push(Value::cell(parts));
            } else {
                let row = concatenate(&parts, Direction::Across)?;
                if row.class() == Class::Char {
                    self.habits.saw_brackets(&parts, &row);
                }
                joined.push(row);
            }
        }
        concatenate(&joined, Direction::Down)
    }
}
