//! The left side of an assignment.

use super::Interp;
use crate::base::{Result, count, ensure};
use crate::syntax::{Access, Expr, ExprKind, Slot, Suffix};
use crate::value::concat::{Direction, concatenate};
use crate::value::index::{Index, Subscript};
use crate::value::store::{Step, store};
use crate::value::{Array, Class, Value, Values};

impl Interp {
    pub(super) fn assign(&mut self, target: &Access, value: &Expr, show: bool) -> Result<()> {
        if let Some((direction, more)) = self.appended(target, value) {
            return self.append(target.slot, direction, more).map_err(|error| self.locate(error, value.span));
        }
        let deletes = matches!(target.suffixes.last(), Some(Suffix::Parentheses(_)))
            && match &value.kind {
                ExprKind::Matrix(rows) => rows.is_empty(),
                ExprKind::Text(text) => text.is_empty(),
                _ => false,
            };
        let new = match &value.kind {
            _ if deletes => None,
            ExprKind::Access(_) => {
                let first = self.eval_all(value, 1, show)?.into_iter().next();
                ensure!(first.is_some(), "the right side gives no value");
                first
            }
            _ => Some(self.eval(value)?),
        };
        let path = self.path(target)?;
        self.put(target.slot, &path, new)
    }

    /// What `x = [x, more]` or `x = [x; more]` adds to a long array of numbers or characters, or a long cell.
    fn appended<'a>(&self, target: &Access, value: &'a Expr) -> Option<(Direction, &'a [Expr])> {
        /// A shorter one is copied as quickly.
        const LONG: usize = 1024;
        let ExprKind::Matrix(rows) = &value.kind else { return None };
        let is_target = |expr: &Expr| matches!(&expr.kind, ExprKind::Access(own) if own.slot == target.slot && own.suffixes.is_empty());
        let old = self.frame.vars[target.slot].as_ref().filter(|_| target.suffixes.is_empty())?;
        if old.len() < LONG
            || !matches!(old, Value::Real(_) | Value::Complex(_) | Value::Char(_) | Value::Cell(_))
        {
            return None;
        }
        match &rows[..] {
            [row] if row.len() > 1 && is_target(&row[0]) => Some((Direction::Across, &row[1..])),
            [first, more] if first.len() == 1 && is_target(&first[0]) => Some((Direction::Down, &more[..])),
            _ => None,
        }
    }

    /// Grows the variable in place if that gives what the brackets would.
    fn append(&mut self, slot: Slot, direction: Direction, more: &[Expr]) -> Result<()> {
        let (old, mut parts) = (self.frame.vars[slot].clone().unwrap_or_default(), Values::new());
        more.iter().try_for_each(|expr| self.splice(expr, &mut parts))?;
        if direction == Direction::Down || parts.iter().all(|part| part.class() == old.class()) {
            parts = [concatenate(&parts, Direction::Across)?].into_iter().collect();
        }
        let (m, n) = old.shape();
        let after = |end: usize, count: usize| Value::row((end + 1..=end + count).map(|k| k as f64));
        let fits = |new: &Value| {
            !new.is_empty()
                && !new.is_sparse()
                && (new.class() == old.class() || old.is_complex() && new.class() == Class::Real)
        };
        let (subscripts, new) = match (&parts[..], direction) {
            ([new], Direction::Down) if fits(new) && new.shape().1 == n => {
                ([after(m, new.shape().0), ":".into()], new)
            }
            ([new], Direction::Across) if fits(new) && new.shape().0 == m => {
                ([":".into(), after(n, new.shape().1)], new)
            }
            _ => {
                parts.insert(0, old);
                return self.put(slot, &[], Some(concatenate(&parts, direction)?));
            }
        };
        self.frame.vars[slot] = Some(old);
        self.put(slot, &[Step::Parentheses(subscripts.into_iter().collect())], Some(new.clone()))
    }

    pub(super) fn assign_all(&mut self, targets: &[Option<Access>], value: &Expr, show: bool) -> Result<()> {
        // A target such as c{1:3} takes several values.
        let mut places = Vec::new();
        for target in targets {
            let Some(target) = target else {
                places.push((None, 1));
                continue;
            };
            let path = self.path(target)?;
            let width = match path.split_last() {
                Some((Step::Braces(subscripts), before)) => {
                    let (rows, cols) = self.part(target.slot, before).shape();
                    let size = |subscript: &Subscript, length| subscript.count(length);
                    match Index::new(subscripts)? {
                        Index::Linear(k) => size(&k, rows * cols),
                        Index::Grid(i, j) => size(&i, rows) * size(&j, cols),
                    }
                }
                _ => 1,
            };
            places.push((Some((target.slot, path)), width));
        }
        let wanted = places.iter().map(|place| place.1).sum();
        let values = self.eval_all(value, wanted, show)?;
        ensure!(
            values.len() >= wanted,
            "the left side needs {}, but the right side gives {}",
            count(wanted, "value"),
            values.len()
        );
        let mut values = values.into_iter();
        for (place, width) in places {
            let mut taken: Vec<Value> = values.by_ref().take(width).collect();
            let Some((slot, mut path)) = place else { continue };
            if width != 1
                && let Some(Step::Braces(subscripts)) = path.pop()
            {
                let shape =
                    self.part(slot, &path).contents(&subscripts).map_or((1, width), |old| old.shape());
                path.push(Step::Parentheses(subscripts));
                taken = vec![Array::new(shape, taken).into()];
            }
            self.put(slot, &path, taken.pop())?;
        }
        Ok(())
    }

    fn put(&mut self, slot: Slot, path: &[Step], new: Option<Value>) -> Result<()> {
        // `h.LineWidth = 2`, for the handle of something drawn.
        if let (Some(Value::Number(handle)), [Step::Field(name), ..], Some(new)) =
            (&self.frame.vars[slot], path, &new)
            && name.starts_with(char::is_uppercase)
            && self.figures.find(*handle as usize).is_some()
        {
            let args = [(*handle).into(), (&**name).into(), new.clone()];
            return self.delegate("set", "set", args.into_iter().collect(), 0).map(drop);
        }
        match &mut self.frame.vars[slot] {
            var if path.is_empty() => *var = new,
            Some(old) => store(old, path, new)?,
            var => {
                let mut fresh = Value::default();
                store(&mut fresh, path, new)?;
                *var = Some(fresh);
            }
        }
        Ok(())
    }

    fn path(&mut self, target: &Access) -> Result<Vec<Step>> {
        let mut path = Vec::new();
        for suffix in &target.suffixes {
            let step = match suffix {
                Suffix::Parentheses(arguments) | Suffix::Braces(arguments) => {
                    let shape = arguments.has_last.then(|| self.part(target.slot, &path).shape());
                    let subscripts = self.arguments(arguments, shape)?;
                    if matches!(suffix, Suffix::Braces(_)) {
                        Step::Braces(subscripts)
                    } else {
                        Step::Parentheses(subscripts)
                    }
                }
                _ => Step::Field(self.field_name(suffix)?),
            };
            path.push(step);
        }
        Ok(path)
    }

    /// What is at the end of the path now; `[]` if nothing is yet.
    fn part(&self, slot: Slot, path: &[Step]) -> Value {
        let follow = |value: Value, step: &Step| match step {
            Step::Parentheses(subscripts) => value.index(subscripts).ok(),
            Step::Braces(subscripts) => value.contents(subscripts).ok()?.first().cloned(),
            Step::Field(name) => value.field(name).ok().cloned(),
        };
        self.frame.vars[slot]
            .clone()
            .and_then(|value| path.iter().try_fold(value, follow))
            .unwrap_or_default()
    }
}
