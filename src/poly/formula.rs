//! Polynomial and analytic text, parsed but not expanded.

use pest::Parser;
use pest::iterators::Pair;

use super::{Analytic, Function, Poly, Var};
use crate::base::{C64, Error, Result, deep, ensure, fail, interrupt, limits, memory, number};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/formula.pest"]
struct Grammar;

/// A function of named variables, as it was written.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    tree: Node,
    /// The start of the text, for messages.
    quoted: String,
}

#[derive(Clone, Debug)]
enum Node {
    Number(C64),
    /// A real number that a double may only approximate.
    Written(Box<str>, f64),
    Variable(Var),
    Sum(Vec<Node>),
    Product(Vec<Step>),
    /// The base and its exponents, applied from the left.
    Power(Vec<Node>),
    Call(Function, Box<Node>),
}

#[derive(Clone, Debug)]
enum Step {
    Times(Node),
    Over(Node),
    Negate,
}

/// So many characters of a text are quoted in a message.
const QUOTED: usize = 70;

impl Formula {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        ensure!(
            text.len() <= limits::SOURCE_BYTES,
            "the text is beyond the limit of {} MB",
            limits::SOURCE_BYTES >> 20
        );
        let quoted = excerpt(text, 0);
        let mut depth = 0_usize;
        for byte in text.bytes() {
            depth = (depth + usize::from(byte == b'(')).saturating_sub(usize::from(byte == b')'));
            ensure!(
                depth <= limits::NESTING,
                "the parentheses of a polynomial nest beyond the limit of {}",
                limits::NESTING
            );
        }
        memory::claim_for_parsing(text, "+-*/^(")?;
        let sides = stacker::maybe_grow(4 << 20, 16 << 20, || Grammar::parse(Rule::formula, text));
        let sides =
            sides.map_err(|error| malformed(text, &error))?.filter(|side| side.as_rule() == Rule::sum);
        let mut sides = sides
            .map(node)
            .collect::<Result<Vec<_>>>()
            .map_err(|e| e.context(format_args!("in '{quoted}'")))?;
        if sides.len() == 2 {
            let right = sides.remove(1);
            sides.push(Node::Product(vec![Step::Times(right), Step::Negate]));
        }
        Ok(Self { tree: Node::Sum(sides), quoted })
    }

    /// Whether a polynomial can have a variable of this name.
    pub(crate) fn is_variable_name(name: &str) -> bool {
        Grammar::parse(Rule::name, name).is_ok_and(|parsed| parsed.as_str() == name)
            && constant(name).is_none()
    }

    /// Adds the variables in the order in which they are written.
    pub(crate) fn collect_variables(&self, into: &mut impl Extend<Var>) {
        self.tree.collect_variables(into);
    }

    /// The value in any ring, given that of each variable.
    pub(crate) fn evaluate<R: Analytic>(&self, value: &dyn Fn(Var) -> R) -> Result<R> {
        self.tree.evaluate(value).map_err(|error| error.context(format_args!("in '{}'", self.quoted)))
    }

    pub(crate) fn to_poly(&self) -> Result<Poly> {
        let p: Poly = self.evaluate(&Poly::variable)?;
        ensure!(
            p.terms().len() <= limits::TERMS,
            "the polynomial passes the limit of {} terms",
            limits::TERMS
        );
        Ok(p)
    }
}

impl Node {
    fn evaluate<R: Analytic>(&self, value: &dyn Fn(Var) -> R) -> Result<R> {
        let of = |node: &Self| deep(|| node.evaluate(value));
        match self {
            Self::Number(z) => Ok(R::constant(*z)),
            Self::Written(text, nearest) => R::written(text, *nearest),
            Self::Variable(var) => Ok(value(*var)),
            Self::Sum(terms) => {
                interrupt::check()?;
                Ok(R::total(terms.iter().map(of).collect::<Result<_>>()?))
            }
            Self::Product(steps) => {
                let (first, rest) = match &steps[..] {
                    [Step::Times(first), rest @ ..] => (of(first)?, rest),
                    all => (R::number(1.0), all),
                };
                rest.iter().try_fold(first, |product, step| match step {
                    Step::Times(factor) => product.times(&of(factor)?),
                    Step::Over(divisor) => product.quotient(&of(divisor)?),
                    Step::Negate => Ok(product.negated()),
                })
            }
            Self::Power(parts) => parts[1..].iter().try_fold(of(&parts[0])?, |base, k| base.raised(&of(k)?)),
            Self::Call(function, argument) => of(argument)?.call(*function),
        }
    }

    fn collect_variables(&self, into: &mut impl Extend<Var>) {
        match self {
            Self::Number(_) | Self::Written(..) => {}
            Self::Variable(var) => into.extend([*var]),
            Self::Sum(parts) | Self::Power(parts) => {
                parts.iter().for_each(|part| part.collect_variables(into))
            }
            Self::Call(_, argument) => argument.collect_variables(into),
            Self::Product(steps) => {
                for step in steps {
                    if let Step::Times(factor) | Step::Over(factor) = step {
                        factor.collect_variables(into);
                    }
                }
            }
        }
    }
}

fn constant(name: &str) -> Option<Node> {
    Some(match name {
        "i" | "I" => Node::Number(C64::I),
        "pi" | "π" => Node::Written("pi".into(), std::f64::consts::PI),
        "Inf" => Node::Number(f64::INFINITY.into()),
        "Infi" => Node::Number(C64::new(0.0, f64::INFINITY)),
        "NaNi" => Node::Number(C64::new(0.0, f64::NAN)),
        "NaN" => Node::Number(f64::NAN.into()),
        _ => return None,
    })
}

fn literal(text: &str) -> Node {
    let digits = text.trim_end_matches(['i', 'I']).replace('−', "-");
    let x = number::parse_real(&digits).unwrap_or(f64::NAN);
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let is_exact = whole.parse::<u32>().is_ok() && fraction.bytes().all(|digit| digit == b'0');
    match (text.ends_with(['i', 'I']), is_exact || !x.is_finite()) {
        (false, true) => Node::Number(x.into()),
        (true, true) => Node::Number(C64::new(0.0, x)),
        (false, false) => Node::Written(digits.into(), x),
        (true, false) => Node::Product(vec![
            Step::Times(Node::Written(digits.into(), x)),
            Step::Times(Node::Number(C64::I)),
        ]),
    }
}

fn node(pair: Pair<Rule>) -> Result<Node> {
    interrupt::check()?;
    let text = pair.as_str();
    Ok(match pair.as_rule() {
        Rule::number => literal(text),
        Rule::superscript => {
            let digit = |c| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|digit| digit == c).unwrap_or(0) as f64;
            Node::Number(text.chars().fold(0.0, |n, c| 10.0 * n + digit(c)).into())
        }
        Rule::name => constant(text).unwrap_or_else(|| Node::Variable(variable(text))),
        Rule::call => {
            let name = text.split('(').next().unwrap_or_default();
            let argument = Node::Sum(pair.into_inner().skip(1).map(node).collect::<Result<_>>()?);
            match (Function::named(name), constant(name)) {
                (Some(function), _) => Node::Call(function, Box::new(argument)),
                (_, Some(z)) => Node::Product(vec![Step::Times(z), Step::Times(argument)]),
                _ => {
                    fail!("'{name}' is not a function that text may use";
                        hint: "for a product, write {name}*(...)")
                }
            }
        }
        Rule::product | Rule::power => product(pair)?,
        _ => Node::Sum(deep(|| pair.into_inner().map(node).collect::<Result<_>>())?),
    })
}

/// A subscript pasted from a PDF is a digit: x₁ is x1. Indices have one spelling: `a[1][02]` is a(1,2).
fn variable(name: &str) -> Var {
    if let Some((stem, rest)) = name.split_once(['(', '[']) {
        let indices = rest.split(|c: char| !c.is_ascii_digit()).filter(|index| !index.is_empty());
        let indices: Vec<_> =
            indices.map(|index| &index[index.find(|c| c != '0').unwrap_or(index.len() - 1)..]).collect();
        return Var::new(&format!("{}({})", variable(stem), indices.join(",")));
    }
    let plain =
        |c| if ('₀'..='₉').contains(&c) { char::from(b'0' + (c as u32 - '₀' as u32) as u8) } else { c };
    if name.is_ascii() { Var::new(name) } else { Var::new(&name.chars().map(plain).collect::<String>()) }
}

fn product(pair: Pair<Rule>) -> Result<Node> {
    let (mut steps, mut dividing) = (Vec::new(), false);
    let mut parts = pair.into_inner().peekable();
    while let Some(part) = parts.next() {
        match part.as_rule() {
            Rule::minus => steps.push(Step::Negate),
            Rule::over => dividing = true,
            _ => {
                let mut factor = node(part)?;
                let is_exponent =
                    |next: &Pair<Rule>| matches!(next.as_rule(), Rule::power | Rule::superscript);
                let exponents = std::iter::from_fn(|| parts.next_if(is_exponent))
                    .map(node)
                    .collect::<Result<Vec<_>>>()?;
                if !exponents.is_empty() {
                    factor = Node::Power(std::iter::once(factor).chain(exponents).collect());
                }
                steps.push(if std::mem::take(&mut dividing) {
                    Step::Over(factor)
                } else {
                    Step::Times(factor)
                });
            }
        }
    }
    match <[Step; 1]>::try_from(steps) {
        Ok([Step::Times(only)]) => Ok(only),
        Ok(step) => Ok(Node::Product(step.into())),
        Err(steps) => Ok(Node::Product(steps)),
    }
}

/// The part of a long text around its character `at`.
fn excerpt(text: &str, at: usize) -> String {
    let skipped = at.saturating_sub(QUOTED / 2);
    let mut rest = text.chars().skip(skipped).map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = rest.by_ref().take(QUOTED).collect();
    format!(
        "{}{shown}{}",
        if skipped > 0 { "..." } else { "" },
        if rest.next().is_some() { "..." } else { "" }
    )
}

fn malformed(text: &str, error: &pest::error::Error<Rule>) -> Error {
    let (pest::error::InputLocation::Pos(at) | pest::error::InputLocation::Span((at, _))) = error.location;
    let position = text[..at].chars().count();
    let fault = match text[at..].chars().next() {
        Some(c) => format!("unexpected '{c}' at character {}", position + 1),
        None if text.trim().is_empty() => "it is empty".into(),
        None => "it ends too soon".into(),
    };
    Error::new(format!("'{}' is not a polynomial: {fault}", excerpt(text, position)))
        .hint("write terms like 3*x^2*y - (2+i)*x + 0.5, and close every parenthesis")
}
