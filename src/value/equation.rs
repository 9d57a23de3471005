//! `p == q` on polynomials: the logical that says whether they are identical, which remembers its sides.

use std::rc::Rc;

use super::{Array, Element, Value, text};
use crate::base::{Result, fail};
use crate::poly::{Poly, Ring};

/// One entry of an array of equations. A plain logical that was put beside equations has no sides.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Relation {
    pub holds: bool,
    sides: Option<Rc<[Poly; 2]>>,
}

impl Relation {
    pub(crate) fn new(left: Poly, right: Poly) -> Self {
        Self { holds: left == right, sides: Some(Rc::new([left, right])) }
    }

    pub(crate) fn sides(&self) -> Result<&[Poly; 2]> {
        match &self.sides {
            Some(sides) => Ok(sides),
            None => {
                fail!("expected an equation, but found a logical"; hint: "make one with ==, from polynomials")
            }
        }
    }

    /// What vanishes where the equation holds.
    pub(super) fn difference(&self) -> Poly {
        self.sides().map_or_else(|_| Poly::number(self.holds.into()), |[left, right]| left.minus(right))
    }

    /// `lhs == rhs`, exactly; or the plain logical.
    pub(crate) fn spelled(&self) -> Value {
        self.sides().map_or(self.holds.into(), |[left, right]| {
            format!("{} == {}", left.exact_text(), right.exact_text()).into()
        })
    }

    /// The reverse of [`Self::spelled`].
    pub(crate) fn from_spelling(value: &Value) -> Result<Self> {
        match value.as_text().as_deref().and_then(|text| text.split_once("==")) {
            Some((left, right)) => {
                Ok(Self::new(text::saved_polynomial(left.trim())?, text::saved_polynomial(right.trim())?))
            }
            None => Ok(Self { holds: value.scalar()?, sides: None }),
        }
    }
}

impl Element for Relation {
    fn wrap(array: Array<Self>) -> Value {
        if array.iter().any(|entry| entry.sides.is_some()) {
            Value::Equation(array)
        } else {
            array.map(|entry| entry.holds).into()
        }
    }

    fn cast(value: &Value) -> Result<Array<Self>> {
        match value {
            Value::Equation(array) => Ok(array.clone()),
            _ => value.cast::<bool>()?.try_map(|&holds| Ok(Self { holds, sides: None })),
        }
    }

    fn stored(value: &mut Value) -> Option<&mut Array<Self>> {
        if let Value::Equation(array) = value { Some(array) } else { None }
    }

    fn store(array: Array<Self>) -> Value {
        Value::Equation(array)
    }
}

impl Value {
    /// The value with equations as their logicals.
    pub(crate) fn without_sides(&self) -> Self {
        match self {
            Self::Equation(array) => array.map(|entry| entry.holds).into(),
            other => other.clone(),
        }
    }
}
