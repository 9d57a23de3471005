//! The tree. Operators of one precedence form a flat chain, so its depth is that of the brackets.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::base::source::{Source, Span};

/// The place of a name in its scope. Whether it is a variable or a function is seen when it is run.
pub(crate) type Slot = usize;

/// The names of a function or a workspace, in the order of their slots.
#[derive(Clone, Debug)]
pub(crate) struct Scope(IndexSet<Rc<str>, FxBuildHasher>);

impl Scope {
    /// The slot of `ans`.
    pub(crate) const ANS: Slot = 0;

    pub(crate) fn new() -> Self {
        Self(["ans".into()].into_iter().collect())
    }

    pub(crate) fn slot(&mut self, name: &str) -> Slot {
        self.find(name).unwrap_or_else(|| self.0.insert_full(name.into()).0)
    }

    pub(crate) fn find(&self, name: &str) -> Option<Slot> {
        self.0.get_index_of(name)
    }

    pub(crate) fn name(&self, slot: Slot) -> &Rc<str> {
        &self.0[slot]
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }
}

pub(crate) struct Script {
    pub body: Vec<Statement>,
    pub unit: Rc<Unit>,
}

/// A source with the functions that it defines, which see each other.
#[derive(Debug)]
pub(crate) struct Unit {
    pub source: Arc<Source>,
    pub functions: Functions,
}

pub(crate) type Functions = IndexMap<Rc<str>, Rc<Function>, FxBuildHasher>;

#[derive(Debug)]
pub(crate) struct Signature {
    pub scope: Rc<Scope>,
    /// `None` for `~`.
    pub parameters: Vec<Option<Slot>>,
    pub varargin: Option<Slot>,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub name: Rc<str>,
    pub signature: Signature,
    pub results: Vec<Slot>,
    pub varargout: Option<Slot>,
    pub body: Vec<Statement>,
    pub nested: Functions,
    /// Its names that a nested function also mentions.
    pub shared: Vec<Slot>,
}

impl Function {
    /// Parameters, results and `ans` are never those of an outer function.
    pub(crate) fn owns(&self, slot: Slot) -> bool {
        let variadic = [self.signature.varargin, self.varargout, Some(Scope::ANS)];
        self.results.contains(&slot)
            || self.signature.parameters.iter().chain(&variadic).any(|&own| own == Some(slot))
    }

    /// Whether it, or a function inside it, would use an outer variable of this name.
    pub(super) fn mentions(&self, name: &str) -> bool {
        match self.signature.scope.find(name) {
            Some(slot) => !self.owns(slot),
            None => self.nested.values().any(|inner| inner.mentions(name)),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Lambda {
    pub signature: Signature,
    /// For each other name in the body: its slot outside and its slot inside.
    pub captures: Vec<(Slot, Slot)>,
    pub body: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum StatementKind {
    Expression {
        value: Expr,
        show: bool,
    },
    /// `name -word` is a difference if the name has a value, and else a command.
    Either {
        difference: Expr,
        command: Box<Expr>,
        name: Slot,
        show: bool,
    },
    Global(Vec<Slot>),
    /// With the name of the function.
    Persistent(Rc<str>, Vec<Slot>),
    Assign {
        target: Access,
        value: Expr,
        show: bool,
    },
    /// `[a, ~, c] = ...`
    AssignAll {
        targets: Vec<Option<Access>>,
        value: Expr,
        show: bool,
    },
    If {
        branches: Vec<(Expr, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    Switch {
        subject: Expr,
        cases: Vec<(Expr, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    While {
        condition: Expr,
        body: Vec<Statement>,
    },
    For {
        variable: Slot,
        values: Expr,
        body: Vec<Statement>,
    },
    Try {
        body: Vec<Statement>,
        error: Option<Slot>,
        handler: Vec<Statement>,
    },
    Break,
    Continue,
    Return,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Number(f64),
    Imaginary(f64),
    /// A row of plain numbers inside brackets.
    Numbers(Box<[f64]>),
    Text(Box<str>),
    Access(Access),
    Unary(UnaryOp, Box<Expr>),
    /// Applied from left to right.
    Chain(Box<Expr>, Vec<Link>),
    Range(Box<Range>),
    Matrix(Vec<Vec<Expr>>),
    Cell(Vec<Vec<Expr>>),
    Lambda(Rc<Lambda>),
    Handle(Rc<str>),
    /// `:` as a subscript.
    All,
    /// `end` in a subscript.
    Last,
    /// `~` among the targets of an assignment.
    Ignored,
}

/// A name and what follows it: `s.list{2}(end)`, `f(x)`, `x`.
#[derive(Debug)]
pub(crate) struct Access {
    pub slot: Slot,
    pub suffixes: Vec<Suffix>,
}

#[derive(Debug)]
pub(crate) enum Suffix {
    Parentheses(Arguments),
    Braces(Arguments),
    Field(Rc<str>),
    DynamicField(Box<Expr>),
}

#[derive(Debug)]
pub(crate) struct Arguments {
    pub list: Vec<Expr>,
    /// Whether `end` occurs anywhere inside.
    pub has_last: bool,
}

#[derive(Debug)]
pub(crate) struct Range {
    pub first: Expr,
    pub step: Option<Expr>,
    pub last: Expr,
}

#[derive(Debug)]
pub(crate) enum Link {
    Binary(BinaryOp, Expr),
    /// `&&` (with `true`) or `||`: the right side is run only if the left has this value.
    ShortCircuit(bool, Expr),
    Transpose {
        conjugate: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum UnaryOp {
    Plus,
    Minus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BinaryOp {
    Add,
    Subtract,
    Times,
    Over,
    Under,
    Power,
    MatrixTimes,
    MatrixOver,
    MatrixUnder,
    MatrixPower,
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
}

impl BinaryOp {
    /// The symbol and the name as a function, in the order of the variants.
    const SPELLINGS: [(Self, &str, &str); 18] = [
        (Self::Add, "+", "plus"),
        (Self::Subtract, "-", "minus"),
        (Self::Times, ".*", "times"),
        (Self::Over, "./", "rdivide"),
        (Self::Under, ".\\", "ldivide"),
        (Self::Power, ".^", "power"),
        (Self::MatrixTimes, "*", "mtimes"),
        (Self::MatrixOver, "/", "mrdivide"),
        (Self::MatrixUnder, "\\", "mldivide"),
        (Self::MatrixPower, "^", "mpower"),
        (Self::Equal, "==", "eq"),
        (Self::Unequal, "~=", "ne"),
        (Self::Less, "<", "lt"),
        (Self::LessOrEqual, "<=", "le"),
        (Self::Greater, ">", "gt"),
        (Self::GreaterOrEqual, ">=", "ge"),
        (Self::And, "&", "and"),
        (Self::Or, "|", "or"),
    ];

    pub(crate) fn symbol(self) -> &'static str {
        Self::SPELLINGS[self as usize].1
    }

    pub(super) fn from_symbol(symbol: &str) -> Option<Self> {
        Self::SPELLINGS.iter().find(|entry| entry.1 == symbol).map(|entry| entry.0)
    }

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        Self::SPELLINGS.iter().find(|entry| entry.2 == name).map(|entry| entry.0)
    }
}
