//! From values to typed arguments, and back to results.

pub(super) use crate::base::{C64, Result, ensure, fail};
pub(super) use crate::interp::{Call, Command};
use crate::poly::Poly;
use crate::value::space::Coordinate;
pub(super) use crate::value::{Array, Class, Element, Shape, Struct, Value, Values};

/// The results of a command.
macro_rules! results {
    ($($value:expr),* $(,)?) => {
        Ok(<$crate::value::Values as FromIterator<$crate::value::Value>>::from_iter([$($value.into()),*]))
    };
}

pub(super) use results;

pub(super) fn one(value: impl Into<Value>) -> Result<Values> {
    results![value]
}

impl Value {
    pub(crate) fn path(&self) -> Result<std::path::PathBuf> {
        Ok(crate::files::path(&self.text()?))
    }

    pub(super) fn real(&self) -> Result<f64> {
        ensure!(
            self.class() != Class::Char,
            "expected a number, but found the text '{}'",
            self.as_text().unwrap_or_default()
        );
        if let Self::Number(x) = self { Ok(*x) } else { self.scalar() }
    }

    pub(super) fn integer(&self, what: &str) -> Result<i64> {
        let x = self.real().map_err(|error| error.context(what))?;
        ensure!(x.fract() == 0.0, "{what} must be a whole number, not {x}");
        Ok(x as i64)
    }

    /// A whole number from 0 on.
    pub(super) fn count(&self, what: &str) -> Result<usize> {
        let n = self.integer(what)?;
        ensure!(n >= 0, "{what} cannot be negative");
        Ok(n as usize)
    }

    pub(super) fn integers(&self) -> Result<Array<f64>> {
        let numbers = self.cast::<f64>()?;
        ensure!(numbers.iter().all(|n| n.fract() == 0.0), "expected whole numbers");
        Ok(numbers)
    }

    pub(super) fn counts(&self) -> Result<Array<f64>> {
        let numbers = self.integers()?;
        ensure!(numbers.iter().all(|&n| n >= 0.0), "expected whole numbers from 0 on");
        Ok(numbers)
    }

    pub(super) fn tolerance(&self) -> Result<f64> {
        let tol = self.real().map_err(|error| error.context("the tolerance"))?;
        ensure!(tol >= 0.0 && tol.is_finite(), "the tolerance must be a finite number from 0 on, not {tol}");
        Ok(tol)
    }

    /// The position of this word among `choices`, in any letter case.
    pub(super) fn choice(&self, choices: &[&str]) -> Result<usize> {
        let word = self.text()?;
        match choices.iter().position(|choice| choice.eq_ignore_ascii_case(&word)) {
            Some(position) => Ok(position),
            None => fail!("'{word}' is not one of '{}'", choices.join("', '")),
        }
    }

    /// One text, the rows of a char matrix, or the texts of a cell.
    pub(super) fn texts(&self) -> Result<Vec<String>> {
        let mut texts = Vec::new();
        self.for_each_leaf(&mut |leaf| {
            match leaf {
                Self::Char(a) => texts.extend(crate::value::text::rows(a)),
                Self::Poly(a) => texts.extend(a.iter().map(Poly::exact_text)),
                _ => texts.push(leaf.text()?),
            }
            Ok(())
        })?;
        Ok(texts)
    }

    /// Entry k, as a 1x1 array of the same class.
    pub(super) fn entry(&self, k: usize) -> Result<Self> {
        self.gather((1, 1), |_, _| Some(k))
    }

    /// A cell with one entry in each place.
    pub(super) fn split(&self) -> Result<Array<Self>> {
        Array::try_build(self.shape(), |i, j| self.entry(i + j * self.shape().0))
    }

    /// The coefficients of every polynomial and every number in it, as a column.
    pub(super) fn all_coefficients(&self) -> Result<Self> {
        fn gather<C: Coordinate>(polys: Array<Poly<C>>) -> Value {
            Array::column(polys.iter().flat_map(Poly::terms).map(|term| term.1).collect()).into()
        }
        Ok(if self.is_traced() {
            gather::<crate::expr::Tracer>(self.entries()?)
        } else {
            gather::<C64>(self.entries()?)
        })
    }

    pub(super) fn is_traced(&self) -> bool {
        matches!(self.leaf_class(), Class::Traced | Class::TracedPoly)
    }
}

impl Call<'_> {
    /// Argument k, unless it is left out or `[]`.
    pub(super) fn given(&self, k: usize) -> Option<&Value> {
        self.args.get(k).filter(|value| value.shape() != (0, 0))
    }

    pub(super) fn count_or(&self, k: usize, what: &str, default: usize) -> Result<usize> {
        self.given(k).map_or(Ok(default), |value| value.count(what))
    }

    pub(super) fn tolerance_or(&self, k: usize, default: f64) -> Result<f64> {
        self.given(k).map_or(Ok(default), Value::tolerance)
    }

    /// Which of these words argument k is; the first if it is left out.
    pub(super) fn choice(&self, k: usize, words: &[&str]) -> Result<usize> {
        self.given(k).map_or(Ok(0), |word| word.choice(words))
    }

    /// Removes the last argument if it is one of these words, and says which.
    pub(super) fn take_word(&mut self, words: &[&str]) -> Option<usize> {
        let position =
            self.args.get(1..)?.last().filter(|last| last.class() == Class::Char)?.choice(words).ok()?;
        self.args.pop();
        Some(position)
    }

    /// Removes the `'Name', value` pairs, which start at argument `earliest` or later.
    pub(super) fn take_options(
        &mut self,
        earliest: usize,
        names: &'static [&'static str],
    ) -> Result<Options> {
        let is_word = |value: &Value| value.as_word().is_some();
        let start = (earliest..self.args.len()).find(|&k| is_word(&self.args[k])).unwrap_or(self.args.len());
        let mut values = vec![None; names.len()];
        for pair in self.args[start..].chunks(2) {
            let position = pair[0].choice(names).map_err(|error| error.context("unknown option"))?;
            ensure!(pair.len() == 2, "the option '{}' has no value", names[position]);
            values[position] = Some(pair[1].clone());
        }
        self.args.truncate(start);
        Ok(Options { names, values })
    }

    /// Fails if more than `most` arguments are left once the options have been taken.
    pub(super) fn ensure_at_most(&self, most: usize) -> Result<()> {
        ensure!(self.args.len() <= most, "argument {} is not expected", most + 1;
            hint: "options come as 'Name', value; see: help {}", self.name);
        Ok(())
    }

    /// The size that `n`, `m, n` or `[m n]` gives, from argument `first` on. A negative length is 0.
    pub(super) fn shape_from(&self, first: usize) -> Result<Shape> {
        let mut lengths: Vec<f64> = Vec::new();
        for arg in &self.args[first..] {
            match arg.as_text().filter(|_| arg.class() == Class::Char) {
                Some(class) if class == "double" => {}
                Some(class) => fail!(
                    "the class '{class}' is not supported: integer and single types are outside the language"
                ),
                None => lengths.extend(arg.cast::<f64>()?.iter()),
            }
        }
        ensure!(lengths.iter().all(|x| x.fract() == 0.0), "a size must be a whole number");
        ensure!(lengths.iter().skip(2).all(|&x| x == 1.0), "N-D arrays are not supported";
            hint: "keep the pages in a cell");
        let length = |k: usize| lengths.get(k).or(lengths.first()).map_or(1, |&x| x as usize);
        Ok((length(0), length(1)))
    }

    pub(super) fn warn(&self, message: impl std::fmt::Display) {
        self.interp.console.warn(&format!("{}: {message}", self.name));
    }

    pub(super) fn note(&self, message: impl std::fmt::Display) {
        self.interp.console.note(&format!("{}: {message}", self.name));
    }
}

pub(super) struct Options {
    names: &'static [&'static str],
    values: Vec<Option<Value>>,
}

impl Options {
    /// The option read by `read`, if it was given.
    pub(super) fn get<R>(&self, name: &str, read: impl FnOnce(&Value) -> Result<R>) -> Result<Option<R>> {
        let value = self
            .names
            .iter()
            .position(|known| *known == name)
            .and_then(|position| self.values[position].as_ref());
        value.map(read).transpose().map_err(|error| error.context(format_args!("'{name}'")))
    }

    /// Whether a solver prints its table: as 'Display' says, or else unless the statement ends in `;`.
    pub(super) fn display(&self, call: &Call) -> Result<bool> {
        Ok(self.get("Display", |word| word.choice(&["off", "iter"]))?.map_or(call.show, |choice| choice == 1))
    }
}

/// Entries as a row or a column, whichever `like` is.
pub(super) fn vector_like<T: Element>(entries: Vec<T>, like: &Value) -> Value {
    if like.shape().0 == 1 { Array::row(entries) } else { Array::column(entries) }.into()
}
