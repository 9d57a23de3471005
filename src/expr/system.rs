//! Equations in named unknowns.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Program, record};
use crate::base::{C64, ErrorKind, Result, ensure, fail};
use crate::poly::{Analytic, Formula, Fraction, Poly, Var, variables};

#[derive(Clone, Debug)]
pub(crate) enum Equation {
    Expanded(Poly),
    /// Text is evaluated as it was written: a product of factors is more accurate than its expansion.
    Written(Rc<Formula>),
}

#[derive(Clone, Debug)]
pub(crate) struct System {
    pub equations: Vec<Equation>,
    pub vars: Vec<Var>,
}

impl System {
    /// The unknowns are `vars`, or else all the variables in their natural order.
    pub(crate) fn new(equations: Vec<Equation>, vars: Option<Vec<Var>>) -> Result<Self> {
        ensure!(!equations.is_empty(), "the system has no equations");
        let mut used = BTreeSet::new();
        for equation in &equations {
            match equation {
                Equation::Expanded(p) => used.extend(variables([p])),
                Equation::Written(formula) => formula.collect_variables(&mut used),
            }
        }
        let vars = vars.unwrap_or_else(|| used.iter().copied().collect());
        vars.iter().for_each(|var| _ = used.remove(var));
        if let Some(stray) = used.first() {
            fail!("the system has the variable {stray}, which is not among the unknowns";
                hint: "list it, or give it a value with peval");
        }
        Ok(Self { equations, vars })
    }

    pub(crate) fn from_polys(polys: impl IntoIterator<Item = Poly>, vars: &[Var]) -> Self {
        Self { equations: polys.into_iter().map(Equation::Expanded).collect(), vars: vars.to_vec() }
    }

    /// Fails if an equation is not polynomial.
    pub(crate) fn polys(&self) -> Result<Vec<Poly>> {
        let expand = |equation: &Equation| match equation {
            Equation::Expanded(p) => Ok(p.clone()),
            Equation::Written(formula) => formula.to_poly(),
        };
        self.equations.iter().map(expand).collect()
    }

    /// The equations cleared of their denominators, and all that was divided by. Fails unless they are rational.
    pub(crate) fn cleared(&self) -> Result<(Vec<Poly>, Vec<Poly>)> {
        let (mut polys, mut divisors) = (Vec::new(), Vec::new());
        for equation in &self.equations {
            let fraction: Fraction = match equation {
                Equation::Expanded(p) => p.clone().into(),
                Equation::Written(formula) => match formula.to_poly() {
                    Err(error) if error.kind() == ErrorKind::NotPolynomial => {
                        formula.evaluate(&|var| Poly::variable(var).into())?
                    }
                    expanded => expanded?.into(),
                },
            };
            divisors.extend(fraction.divisors().cloned());
            polys.push(fraction.numerator);
        }
        Ok((polys, divisors))
    }

    /// The equations in any ring, as they were written.
    pub(crate) fn evaluate<R: Analytic>(&self, x: &[R]) -> Result<Vec<R>> {
        self.evaluate_with(|&c| R::constant(c), x)
    }

    /// The same, given the image of each coefficient of the expanded equations.
    pub(crate) fn evaluate_with<R: Analytic>(&self, lift: impl Fn(&C64) -> R, x: &[R]) -> Result<Vec<R>> {
        let unknowns: FxHashMap<Var, &R> = self.vars.iter().copied().zip(x).collect();
        let value = |var| unknowns[&var].clone();
        let evaluate = |equation: &Equation| match equation {
            Equation::Expanded(p) => p.evaluate(&lift, value),
            Equation::Written(formula) => formula.evaluate(&value),
        };
        self.equations.iter().map(evaluate).collect()
    }

    pub(crate) fn program(&self) -> Result<Program> {
        record(&vec![C64::ONE; self.vars.len()], false, |x| self.evaluate(x))
    }
}
