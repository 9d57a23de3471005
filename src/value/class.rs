//! Classes. Generic code is written once for an element type; the `with_` macros choose that type from a class at run
//! time.

/// In the order in which they absorb each other when values are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Logical,
    Equation,
    Real,
    Complex,
    Traced,
    Poly,
    TracedPoly,
    Char,
    Struct,
    Handle,
    Cell,
}

impl Class {
    /// The class of an array that holds entries of both.
    pub(crate) fn join(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (Self::Traced, Self::Poly) => Self::TracedPoly,
            (_, wider) => wider,
        }
    }

    /// The class in which arithmetic is done: text is read as a polynomial.
    pub(crate) fn arithmetic(self) -> Self {
        if self == Self::Char { Self::Poly } else { self.max(Self::Real) }
    }

    pub(crate) fn is_numeric(self) -> bool {
        self <= Self::Traced
    }

    pub(crate) fn is_polynomial(self) -> bool {
        matches!(self, Self::Poly | Self::TracedPoly)
    }
}

/// Evaluates the body with `T` as the element type of a class. A struct or a handle is a 1x1 array of itself.
macro_rules! with_class {
    ($class:expr, $T:ident => $body:expr) => {
        match $class {
            $crate::value::Class::Logical => { type $T = bool; $body }
            $crate::value::Class::Equation => { type $T = $crate::value::Relation; $body }
            $crate::value::Class::Char => { type $T = char; $body }
            $crate::value::Class::Cell => { type $T = $crate::value::Value; $body }
            $crate::value::Class::Struct | $crate::value::Class::Handle => { type $T = $crate::value::Single; $body }
            class => $crate::value::with_ring!(class, $T => $body),
        }
    };
}

/// The same for the types that have arithmetic. Any other class fails when it is cast.
macro_rules! with_ring {
    ($class:expr, $T:ident => $body:expr) => {
        match $class.arithmetic() {
            $crate::value::Class::Complex => {
                type $T = $crate::base::C64;
                $body
            }
            $crate::value::Class::Traced => {
                type $T = $crate::expr::Tracer;
                $body
            }
            $crate::value::Class::Poly => {
                type $T = $crate::poly::Poly;
                $body
            }
            $crate::value::Class::TracedPoly => {
                type $T = $crate::poly::Poly<$crate::expr::Tracer>;
                $body
            }
            _ => {
                type $T = f64;
                $body
            }
        }
    };
}

/// The same for the real or the complex field.
macro_rules! with_field {
    ($is_complex:expr, $T:ident => $body:expr) => {
        if $is_complex {
            type $T = $crate::base::C64;
            $body
        } else {
            type $T = f64;
            $body
        }
    };
}

pub(crate) use {with_class, with_field, with_ring};
