//! Text, and text as polynomials and names. Wherever a list is expected, a char matrix counts as
//! one entry a row, also inside a cell.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Array, Class, Element, Value};
use crate::base::{Result, deep, ensure, fail, interrupt, memory};
use crate::expr::Equation;
use crate::poly::{Formula, Poly, Var};

pub(crate) fn rows(text: &Array<char>) -> impl Iterator<Item = String> {
    /// A short text, and what is made of it, in vectors that double.
    const ROW_BYTES: usize = 160;
    memory::insist(text.rows() * ROW_BYTES);
    (0..text.rows().max(1))
        .inspect(|_| interrupt::poll())
        .map(move |i| text.iter().skip(i).step_by(text.rows().max(1)).collect())
}

/// A char row, or `''`.
pub(super) fn characters(text: &str) -> Array<char> {
    memory::insist(text.len() * size_of::<char>());
    let mut characters = Vec::with_capacity(text.len());
    characters.extend(text.chars());
    if text.is_empty() { Array::default() } else { Array::row(characters) }
}

/// A char matrix with these rows, padded with blanks.
pub(crate) fn padded_rows(rows: &[String]) -> Result<Array<char>> {
    let rows: Vec<Vec<char>> =
        rows.iter().inspect(|_| interrupt::poll()).map(|row| row.chars().collect()).collect();
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    Array::build((rows.len(), width), |i, j| rows[i].get(j).copied().unwrap_or(' '))
}

/// A parsed text and, once it has been asked for, its expansion.
type Parsed = (Rc<Formula>, Option<Poly>);

/// The cache is emptied when its texts and terms take about this many bytes.
const CACHE_BYTES: usize = 4 << 20;

thread_local! {
    /// Text that is used in a loop is parsed once.
    static CACHE: RefCell<(FxHashMap<Box<str>, Parsed>, usize)> = RefCell::default();
}

fn parsed(text: &str, expand: bool) -> Result<Parsed> {
    let known = CACHE.with_borrow(|cache| cache.0.get(text).cloned());
    if let Some(known) = known.clone().filter(|known| known.1.is_some() || !expand) {
        return Ok(known);
    }
    let formula = known.map_or_else(|| Formula::parse(text).map(Rc::new), |known| Ok(known.0))?;
    let poly = expand.then(|| formula.to_poly()).transpose()?;
    let bytes = 256 + 32 * text.len() + 80 * poly.as_ref().map_or(0, |p| p.terms().len());
    if bytes < CACHE_BYTES / 4 {
        CACHE.with_borrow_mut(|cache| {
            if cache.1 > CACHE_BYTES {
                *cache = Default::default();
            }
            cache.0.insert(text.into(), (formula.clone(), poly.clone()));
            cache.1 += bytes;
        });
    }
    Ok((formula, poly))
}

pub(crate) fn polynomial(text: &str) -> Result<Poly> {
    Ok(parsed(text, true)?.1.unwrap_or_default())
}

/// A polynomial that `save` has written.
pub(crate) fn saved_polynomial(text: &str) -> Result<Poly> {
    Poly::from_exact_text(text).map_or_else(|| polynomial(text), Ok)
}

impl Value {
    /// The text of a char row or of a single polynomial.
    pub(crate) fn as_text(&self) -> Option<String> {
        match self {
            Self::Char(a) if a.rows() <= 1 => Some(a.iter().collect()),
            Self::Poly(a) if a.len() == 1 => Some(a[0].exact_text()),
            Self::TracedPoly(_) => self.peeked().as_text(),
            _ => None,
        }
    }

    /// The text, if it looks like the name of an option: three letters or more, and nothing else.
    pub(crate) fn as_word(&self) -> Option<String> {
        let Self::Char(text) = self else { return None };
        (text.rows() == 1 && text.len() > 2 && text.iter().all(char::is_ascii_alphabetic))
            .then(|| text.iter().collect())
    }

    /// Whether this is a system in which the name occurs.
    pub(crate) fn has_variable(&self, name: &str) -> bool {
        let system = self.equations().and_then(|equations| crate::expr::System::new(equations, None));
        system.is_ok_and(|system| system.vars.iter().any(|var| var.name() == name))
    }

    pub(crate) fn text(&self) -> Result<String> {
        match self.as_text() {
            Some(text) => Ok(text),
            None => fail!("expected text, but found a {}", self.describe()),
        }
    }

    /// Calls `visit` on everything that is not a cell, inside any cells.
    pub(crate) fn for_each_leaf(&self, visit: &mut dyn FnMut(&Self) -> Result<()>) -> Result<()> {
        match self {
            Self::Cell(a) => a.iter().try_for_each(|value| deep(|| value.for_each_leaf(visit))),
            leaf => visit(leaf),
        }
    }

    /// The widest class of the entries, through any cells, with text as polynomials.
    pub(crate) fn leaf_class(&self) -> Class {
        match self {
            Self::Cell(a) => a.iter().map(|value| deep(|| value.leaf_class())).fold(Class::Real, Class::join),
            leaf => leaf.class().arithmetic(),
        }
    }

    /// An array of numbers or polynomials, given also as text or as a cell. A cell with one in each
    /// entry keeps its shape; any other becomes a column.
    pub(crate) fn entries<T: Element>(&self) -> Result<Array<T>> {
        let Self::Cell(cell) = self else { return self.cast() };
        let mut entries = Vec::with_capacity(cell.len());
        self.for_each_leaf(&mut |leaf| leaf.cast::<T>().map(|array| entries.extend_from_slice(&array)))?;
        Ok(if entries.len() == cell.len() {
            Array::new(cell.shape(), entries)
        } else {
            Array::column(entries)
        })
    }

    /// A list of distinct variables, given as names or as polynomials.
    pub(crate) fn variables(&self) -> Result<Vec<Var>> {
        let variable = |p: &Poly| match p.terms() {
            [(monomial, c)] if monomial.degree() == 1 && *c == 1.0.into() => Ok(monomial.factors()[0].0),
            _ => {
                fail!("'{}' is not a variable", p.rounded_text(5);
                    hint: "list the names in a cell: {{'x', 'y'}}; i, I and pi are constants")
            }
        };
        let vars = self.entries::<Poly>()?.iter().map(variable).collect::<Result<Vec<_>>>()?;
        let mut seen = rustc_hash::FxHashSet::default();
        match vars.iter().find(|&&var| !seen.insert(var)) {
            Some(twice) => fail!("the variable {twice} is listed twice"),
            None => Ok(vars),
        }
    }

    /// The equations of a system. Text is kept as written, so it may use functions and division.
    pub(crate) fn equations(&self) -> Result<Vec<Equation>> {
        let mut equations = Vec::new();
        self.for_each_leaf(&mut |leaf| {
            ensure!(
                !matches!(leaf, Self::Handle(_)),
                "a system is a cell of texts or polynomials; a function handle cannot be part of one"
            );
            ensure!(leaf.class() != Class::Logical, "a logical is not an equation";
                hint: "a comparison with ~=, < or > is true or false at once; solve the equations, then pick among the solutions");
            match leaf {
                Self::Char(a) => rows(a).try_for_each(|row| {
                    parsed(&row, false).map(|parsed| equations.push(Equation::Written(parsed.0)))
                }),
                _ => leaf
                    .cast::<Poly>()
                    .map(|polys| equations.extend(polys.iter().cloned().map(Equation::Expanded))),
            }
        })?;
        Ok(equations)
    }
}
