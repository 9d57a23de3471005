//! Functions of real unknowns that have no complex derivative: `real`, `imag`, `conj`, `abs` and their relatives.
//!
//! Complex arithmetic is recorded as it comes. When one of these meets a complex value, the operations behind that value
//! are recorded once more on its real and imaginary [`Parts`]. If the results are real, no output depends on the complex
//! operations in the end, and the program is real.

use rustc_hash::FxHashMap;

use super::Tracer;
use super::parts::Parts;
use super::program::{Node, Op, Program, slice};
use super::tape::{append, mark_branch, mark_local, not_differentiable, with_tape};
use crate::base::{C64, Result, interrupt};
use crate::poly::{Analytic, Function, Ring};

/// What is known of a node's values. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Range {
    Nonnegative,
    Real,
    /// Computed in real arithmetic at this point, but complex at others, as a square root is.
    RealHere,
    Complex,
}

/// What a tape with real unknowns knows of its nodes.
#[derive(Default)]
pub(super) struct Realness {
    ranges: Vec<Range>,
    /// The real part of each node's value.
    values: Vec<f64>,
    /// Of the complex nodes that have been split.
    parts: FxHashMap<Node, Parts>,
    /// The moduli of complex values that are 0 at this point.
    kinks: Vec<Node>,
    /// Whether the function has done something that complex unknowns would not allow.
    is_needed: bool,
}

impl Realness {
    pub(super) fn new(point: &[C64]) -> Self {
        let values = point.iter().map(|x| x.re).collect();
        Self { ranges: vec![Range::Real; point.len()], values, ..Self::default() }
    }

    /// Takes note of the next operation of `program`.
    pub(super) fn push(&mut self, program: &Program, op: &Op, value: C64) {
        self.ranges.push(if value.im == 0.0 { self.range_of(program, op) } else { Range::Complex });
        self.values.push(value.re);
    }

    fn range_of(&self, program: &Program, op: &Op) -> Range {
        use Function::*;
        use Range::*;
        let of = |node: Node| self.ranges[node as usize];
        let of_product = |a, b| if a == b && of(a) == Real { Nonnegative } else { of(a).max(of(b)) };
        let of_number = |c: C64| match c {
            _ if c.im != 0.0 => Complex,
            _ if c.re >= 0.0 => Nonnegative,
            _ => Real,
        };
        match *op {
            Op::Constant(k) => of_number(program.constants[k as usize]),
            Op::Add(a, b) | Op::Div(a, b) => of(a).max(of(b)),
            Op::Mul(a, b) => of_product(a, b),
            Op::Sub(a, b) => of(a).max(of(b)).max(Real),
            Op::Neg(a) => of(a).max(Real),
            Op::Call(function, a) => match (function, of(a)) {
                (Exp | Cosh, Nonnegative | Real) | (Sqrt, Nonnegative) => Nonnegative,
                (Log | Log1p | Log10, Nonnegative) => Real,
                (_, range) => range.max(if function.keeps_real() { Real } else { RealHere }),
            },
            Op::Power(_, k) if program.constants[k as usize].im != 0.0 => Complex,
            Op::Power(a, _) if of(a) == Nonnegative => Nonnegative,
            Op::Power(a, _) => of(a).max(RealHere),
            Op::Linear(ref range) => slice(&program.weights, range)
                .iter()
                .fold(Nonnegative, |range, &(c, a)| range.max(of_number(c)).max(of(a))),
            Op::Inner(ref range) => slice(&program.pairs, range)
                .iter()
                .fold(Nonnegative, |range, &(a, b)| range.max(of_product(a, b))),
        }
    }

    fn must_split(&self, node: Node) -> bool {
        self.ranges[node as usize] == Range::Complex && !self.parts.contains_key(&node)
    }

    /// |z| has no derivative at z = 0, though |z|² has. Where an output needs the modulus itself, the program takes it
    /// for the constant 0 and holds at this point only.
    pub(super) fn flatten_kinks(&self, program: &mut Program) {
        if self.kinks.is_empty() {
            return;
        }
        let live = program.live_nodes();
        for &node in self.kinks.iter().filter(|&&node| live[node as usize]) {
            let zero = append(&mut program.constants, &[C64::ZERO]).start;
            program.ops[node as usize - program.inputs] = Op::Constant(zero);
            (program.local, program.branches) = (true, true);
        }
    }
}

/// `None` unless the unknowns are real.
fn with_realness<R>(action: impl FnOnce(&mut Realness, &mut Program) -> R) -> Option<R> {
    with_tape(|tape| tape.realness.as_mut().map(|realness| action(realness, &mut tape.program)))
}

/// The parts of a node that is real or has been split.
fn known_parts(node: Node) -> Parts {
    let parts = with_realness(|realness, program| {
        let range = realness.ranges[node as usize];
        if range == Range::RealHere {
            (program.local, program.branches) = (true, true);
        }
        match range {
            Range::Complex => realness.parts[&node],
            _ => Parts::real(Tracer { value: realness.values[node as usize].into(), node: Some(node) }),
        }
    });
    parts.unwrap_or_default()
}

/// Records the parts of `node`, after those of the nodes that it depends on. A long sum is a deep tree, so there is
/// no recursion.
fn split(node: Node) -> Result<Parts> {
    let mut pending = vec![node];
    while let Some(&next) = pending.last() {
        let depth = pending.len();
        let op = with_realness(|realness, program| {
            let op = realness.must_split(next).then(|| &program.ops[next as usize - program.inputs])?;
            program.for_each_operand(op, |a| pending.extend(realness.must_split(a).then_some(a)));
            Some(op.clone())
        });
        if pending.len() == depth {
            pending.pop();
            if let Some(op) = op.flatten() {
                interrupt::check()?;
                let parts = on_parts(&op)?;
                with_realness(|realness, _| realness.parts.insert(next, parts));
            }
        }
    }
    Ok(known_parts(node))
}

fn on_parts(op: &Op) -> Result<Parts> {
    let constant = |k: u32| with_tape(|tape| tape.program.constants[k as usize]);
    // A constant operand is a number again, so that products with it stay linear.
    let at = |node: Node| match with_tape(|tape| tape.op(node).cloned()) {
        Some(Op::Constant(k)) => Parts::constant(constant(k)),
        _ => known_parts(node),
    };
    match *op {
        Op::Constant(k) => Ok(Parts::constant(constant(k))),
        Op::Add(a, b) => Ok(at(a).plus(&at(b))),
        Op::Sub(a, b) => Ok(at(a).minus(&at(b))),
        Op::Mul(a, b) => at(a).times(&at(b)),
        Op::Div(a, b) => at(a).quotient(&at(b)),
        Op::Neg(a) => Ok(at(a).negated()),
        Op::Call(function, a) => at(a).call(function),
        Op::Power(a, k) => at(a).fractional_power(constant(k)),
        Op::Linear(ref range) => {
            let weights = with_tape(|tape| slice(&tape.program.weights, range).to_vec());
            let operands: Vec<Parts> = weights.iter().map(|&(_, a)| known_parts(a)).collect();
            Parts::combination(weights.iter().map(|weight| weight.0).zip(&operands))
        }
        Op::Inner(ref range) => {
            let pairs = with_tape(|tape| slice(&tape.program.pairs, range).to_vec());
            pairs.iter().try_fold(Parts::default(), |sum, &(a, b)| Ok(sum.plus(&at(a).times(&at(b))?)))
        }
    }
}

/// The `results` of a function of real unknowns, computed in real arithmetic; `None` if it is a complex function.
pub(crate) fn real_results(results: &[Tracer]) -> Result<Option<Vec<Tracer>>> {
    if !results.iter().all(Tracer::is_real) {
        return Ok(None);
    }
    let marks = with_tape(|tape| (tape.program.local, tape.program.branches));
    let is_needed = with_realness(|realness, _| realness.is_needed) == Some(true);
    with_tape(|tape| tape.program.branches = false);
    let mut is_always_real = true;
    let mut real_part = |f: &Tracer| {
        if f.range() != Range::Complex {
            return Ok(*f);
        }
        f.split().inspect(|parts| is_always_real &= parts.im.vanishes()).map(|parts| parts.re)
    };
    let real = results.iter().map(&mut real_part).collect::<Result<Vec<_>>>()?;
    let branches = with_tape(|tape| tape.program.branches);
    with_tape(|tape| (tape.program.local, tape.program.branches) = marks);
    if is_always_real && !branches {
        return Ok(Some(real));
    }
    // An analytic function that may be real only by chance can be solved over the complex numbers. Another cannot, and
    // must be asked for its value at each point.
    if !is_needed {
        return Ok(None);
    }
    if branches {
        mark_branch();
    }
    mark_local();
    Ok(Some(real))
}

impl Tracer {
    fn range(&self) -> Range {
        match self.node {
            Some(node) => {
                with_realness(|realness, _| realness.ranges[node as usize]).unwrap_or(Range::Complex)
            }
            None if self.is_real() => Range::Real,
            None => Range::Complex,
        }
    }

    /// The parts keep the digits of this value, so that a test of them goes as it does on numbers.
    fn split(&self) -> Result<Parts> {
        let Some(node) = self.node else { return Ok(Parts::constant(self.value)) };
        let Parts { re, im } = split(node)?;
        let valued =
            |part: Self, x: f64| if part.node.is_some() { Self { value: x.into(), ..part } } else { part };
        Ok(Parts { re: valued(re, self.value.re), im: valued(im, self.value.im) })
    }

    /// The parts, for an `operation` that has no complex derivative.
    fn parts(&self, operation: &str) -> Result<Parts> {
        if self.node.is_some() && with_realness(|realness, _| realness.is_needed = true).is_none() {
            return Err(not_differentiable(format_args!("{operation} of a complex value")).hint(
                "start from real unknowns, such as x and y for x + 1i*y, and return [real(f); imag(f)]; \
                 a plain transpose is .'",
            ));
        }
        self.split()
    }

    pub(crate) fn real_part(&self) -> Result<Self> {
        Ok(self.parts("real")?.re)
    }

    pub(crate) fn imaginary_part(&self) -> Result<Self> {
        Ok(self.parts("imag")?.im)
    }

    /// This, as the argument of an `operation` on real numbers.
    pub(crate) fn as_real(&self, operation: &str) -> Result<Self> {
        let parts = self.parts(operation)?;
        if !self.is_real() {
            return Err(not_differentiable(format_args!("{operation} of a complex value")));
        }
        if !parts.im.vanishes() {
            mark_local();
        }
        Ok(parts.re)
    }

    pub(crate) fn conjugated(&self) -> Result<Self> {
        let parts = self.parts("conj")?.conjugated();
        if parts.im.vanishes() {
            return Ok(parts.re);
        }
        let whole = Self::combination([(C64::ONE, &parts.re), (C64::I, &parts.im)].into_iter())?;
        if let Some(node) = whole.node {
            with_realness(|realness, _| realness.parts.insert(node, parts));
        }
        Ok(Self { value: self.value.conj(), ..whole })
    }

    pub(crate) fn absolute(&self) -> Result<Self> {
        if self.node.is_none() {
            return Ok(Self::number(self.value.norm()));
        }
        let parts = self.parts("abs")?;
        if parts.im.vanishes() {
            let is_negative = parts.re.range() != Range::Nonnegative && parts.re.peek().re < 0.0;
            return Ok(if is_negative { parts.re.negated() } else { parts.re });
        }
        let modulus = parts.modulus()?;
        if self.value == C64::ZERO {
            with_realness(|realness, _| realness.kinks.extend(modulus.node));
        }
        Ok(Self { value: self.value.norm().into(), ..modulus })
    }

    pub(crate) fn angle(&self) -> Result<Self> {
        self.parts("angle")?.angle()
    }

    /// The angle of the point (x, y).
    pub(crate) fn atan2(y: &Self, x: &Self) -> Result<Self> {
        Parts { re: x.as_real("atan2")?, im: y.as_real("atan2")? }.angle()
    }

    /// z/|z|, and 0 at 0.
    pub(crate) fn sign(&self) -> Result<Self> {
        if self.value == C64::ZERO {
            Ok(Self::constant(self.peek()))
        } else if self.is_real() && self.parts("sign").map_or(true, |parts| parts.im.vanishes()) {
            Ok(Self::number(self.peek().re.signum()))
        } else {
            self.parts("sign").and_then(|_| self.quotient(&self.absolute()?))
        }
    }

    /// The 2-norm.
    pub(crate) fn length(entries: &[Self]) -> Result<Self> {
        let parts = entries.iter().map(|z| z.parts("norm")).collect::<Result<Vec<_>>>()?;
        Self::inner(parts.iter().flat_map(|z| [(&z.re, &z.re), (&z.im, &z.im)]))?.call(Function::Sqrt)
    }
}
