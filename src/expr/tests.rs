use std::rc::Rc;

use super::*;
use crate::base::C64;
use crate::linalg::Vector;
use crate::poly::{Analytic, Formula, Function, Ring};

fn program(text: &str) -> Program {
    System::new(vec![Equation::Written(Rc::new(Formula::parse(text).unwrap()))], None)
        .unwrap()
        .program()
        .unwrap()
}

/// Cauchy's integral for the k-th Taylor coefficient, by the trapezoid rule, needs values only.
fn cauchy(f: &Program, at: C64, k: i32) -> C64 {
    let points = (0..64).map(|j| C64::from_polar(0.1, std::f64::consts::TAU * f64::from(j) / 64.0));
    points.map(|t| f.run(&[at + t]).unwrap()[0] / t.powi(k) / 64.0).sum()
}

#[test]
fn derivatives_agree_with_cauchy_integrals() {
    let functions =
        "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log1p log10 sqrt";
    let others = ["x^2.5", "x^x", "1/(2+x^3)", "x^-2"].map(String::from);
    let at = C64::new(0.4, 0.5);
    for text in functions.split(' ').map(|name| format!("x*{name}(x - x^2/9)")).chain(others) {
        let f = program(&text);
        let slope = f.jacobian(&Vector::from_element(1, at), &mut Workspace::default()).unwrap()[0];
        assert!((slope - cauchy(&f, at, 1)).norm() < 1e-13, "{text}");
        let series = f.run(&[Series(vec![at, C64::ONE, C64::ZERO, C64::ZERO, C64::ZERO])]).unwrap();
        for (c, k) in series[0].0.iter().zip(0..) {
            assert!((c - cauchy(&f, at, k)).norm() < 1e-10, "{text}, order {k}");
        }
    }
}

#[test]
fn only_polynomials_have_a_degree() {
    let degrees = ["3*x - y/2", "(x*y + 1)^3*x - y", "x/y", "x*sin(y)"].map(|text| program(text).degree());
    assert_eq!(degrees, [Some(1), Some(7), None, None]);
}

#[test]
fn repeated_subexpressions_are_computed_once() {
    assert_eq!(program("sin(x+y) * sin(y+x)").ops.len(), 3);
}

#[test]
fn a_real_function_of_phasors_is_one_real_program_for_all_points() {
    let f = record(&[C64::ONE, C64::ZERO], true, |x| {
        let v = x[0].times(&x[1].scaled(C64::I)?.call(Function::Exp)?)?;
        let power = v.times(&v.scaled(C64::new(2.0, -9.0))?.minus(&Tracer::number(1.0)).conjugated()?)?;
        let results =
            [power.real_part()?, power.imaginary_part()?, v.times(&v.conjugated()?)?, power.absolute()?];
        Ok(real_results(&results)?.unwrap())
    })
    .unwrap();
    assert!(f.is_real() && !f.is_local());
    let v = C64::from_polar(-0.7, 2.5);
    let power = v * (v * C64::new(2.0, -9.0) - 1.0).conj();
    for (found, expected) in f.run(&[-0.7, 2.5]).unwrap().iter().zip([power.re, power.im, 0.49, power.norm()])
    {
        assert!((found - expected).abs() < 1e-14);
    }
}

#[test]
fn double_double_functions_have_thirty_digits() {
    let identities = [
        "sin(x)^2 + cos(x)^2 - 1",
        "sin(3*x) - 3*sin(x) + 4*sin(x)^3",
        "exp(9*x)*exp(-9*x) - 1",
        "log(exp(x)) - x",
        "log1p(expm1(x)) - x",
        "log10(100*x) - log10(x) - 2",
        "asin(sin(x)) + acos(cos(x)) + atan(tan(x)) - 3*x",
        "asinh(sinh(x)) + acosh(cosh(x)) + atanh(tanh(x)) - 3*x",
        "sqrt(x)*sqrt(4*x) - 2*x",
        "x^2.5/x^1.5 - x",
    ];
    for (text, at) in
        identities.into_iter().flat_map(|text| [(text, C64::new(0.7, 0.0)), (text, C64::new(0.4, 0.5))])
    {
        let error = program(text).precise_value(&Vector::from_element(1, at)).unwrap()[0];
        assert!(error.norm() < 1e-29, "{text} at {at}: {error:e}");
    }
    // sin of the double nearest to π is the rest of π.
    assert_eq!(
        program("sin(x)").precise_value(&Vector::from_element(1, std::f64::consts::PI)).unwrap()[0],
        1.2246467991473532e-16
    );
}

#[test]
fn sparse_jacobians_agree_with_dense_ones_whether_outputs_share_little_or_much() {
    let n = 60;
    let shared = (0..n).map(|k| format!("sin(x{k})")).collect::<Vec<_>>().join("+");
    for (common, is_scheduled) in [("x0", true), (shared.as_str(), false)] {
        let equation = |k| format!("x{k}^2.5/exp(x{}) - x{k}*x{k} + cos({common})", (k + 1) % n);
        let equations = (0..n).map(|k| Equation::Written(Rc::new(Formula::parse(&equation(k)).unwrap())));
        let f = System::new(equations.collect(), None).unwrap().program().unwrap();
        let (x, mut workspace) = (Vector::from_fn(n, |k, _| 1.0 + k as f64 / 7.0), Workspace::default());
        let dense = f.jacobian(&x, &mut workspace).unwrap();
        let sparse = f.sparse_jacobian(&x, &mut workspace, usize::MAX).unwrap().unwrap();
        assert_eq!(f.schedule.get().unwrap().is_some(), is_scheduled);
        assert_eq!(sparse.to_dense().unwrap(), dense);
    }
}
