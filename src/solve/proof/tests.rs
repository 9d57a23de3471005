//! Statements that are false by construction must never be proved, and digits must be those of a planted zero.

use std::rc::Rc;

use super::{certify, refine};
use crate::base::C64;
use crate::base::random::Random;
use crate::expr::{Equation, System};
use crate::poly::{Formula, Poly, Ring};

fn system(texts: &[&str]) -> System {
    let written = |text: &&str| Equation::Written(Rc::new(Formula::parse(text).unwrap()));
    System::new(texts.iter().map(written).collect(), None).unwrap()
}

/// Each function with its derivative, and with a formula that equals it for 0 < x < 1.
const FUNCTIONS: [[&str; 3]; 22] = [
    ["sin(#)", "cos(#)", "(exp(i*#) - exp(-i*#))/(2*i)"],
    ["cos(#)", "-sin(#)", "sin(pi/2 - #)"],
    ["tan(#)", "1 + tan(#)^2", "sin(#)/cos(#)"],
    ["asin(#)", "(1 - #^2)^(-0.5)", "atan(#/sqrt(1 - #^2))"],
    ["acos(#)", "-1/sqrt(1 - #^2)", "pi/2 - asin(#)"],
    ["atan(#)", "1/(1 + #^2)", "pi/2 - atan(1/#)"],
    ["sinh(#)", "cosh(#)", "(exp(#) - exp(-#))/2"],
    ["cosh(#)", "sinh(#)", "cos(i*#)"],
    ["tanh(#)", "1 - tanh(#)^2", "1 - 2/(exp(2*#) + 1)"],
    ["asinh(#)", "1/sqrt(1 + #^2)", "log(# + sqrt(1 + #^2))"],
    ["acosh(1 + #)", "1/sqrt(#*(2 + #))", "2*asinh(sqrt(#/2))"],
    ["atanh(#)", "1/(1 - #^2)", "(log1p(#) - log1p(-#))/2"],
    ["exp(#)", "exp(#)", "exp(1)^#"],
    ["expm1(#)", "exp(#)", "2*exp(#/2)*sinh(#/2)"],
    ["log(#)", "1/#", "log10(#)*log(10)"],
    ["log1p(#)", "1/(1 + #)", "log(1 + #)"],
    ["log10(#)", "1/(#*log(10))", "log(#)/log(10)"],
    ["sqrt(#)", "0.5/sqrt(#)", "#^0.5"],
    ["#^(1/3)", "#^(-2/3)/3", "exp(log(#)/3)"],
    ["#^0.1", "0.1*#^(-0.9)", "#/#^0.9"],
    ["3^#", "log(3)*3^#", "9^(#/2)"],
    ["#^#", "#^#*(1 + log(#))", "exp(#*log(#))"],
];

#[test]
fn identities_and_tangencies_are_never_proved() {
    let mut random = Random::new(1);
    for [function, slope, same] in FUNCTIONS {
        for a in [0.5, random.integer(10, 90) as f64 / 100.0] {
            let at = |formula: &str, x: &str| format!("({})", formula.replace('#', x));
            let (f, value, slope) =
                (at(function, "x"), at(function, &a.to_string()), at(slope, &a.to_string()));
            let proves = |text: String| certify(&system(&[&text]), &[a.into()]).unwrap().distinct == 1;
            assert!(!proves(format!("{f} = {}", at(same, "x"))), "{function} at {a}");
            assert!(!proves(format!("{f} = {value} + {slope}*(x - {a})")), "{function} at {a}");
            assert!(proves(format!("{f} = {value} + ({slope} + 1e-9)*(x - {a})")), "{function} at {a}");
        }
    }
}

#[test]
fn a_power_that_is_real_at_one_point_has_no_real_zero() {
    for (base, k) in [("(1+i)", 0), ("i", 0), ("(-2)", 0), ("(-2)", 1), ("(-3)", 2), ("(-2)", -1)] {
        for miss in ["1e-20", "1e-60", "1e-300"] {
            let text = format!("{base}^x = {base}^({k})*(1 + {miss})");
            let found = certify(&system(&[&text]), &[f64::from(k).into()]).unwrap();
            assert!(found.proofs.iter().flatten().all(|proof| proof.is_real != Some(true)), "{text}");
        }
    }
}

#[test]
fn a_double_root_that_rounding_has_split_is_not_proved_in_silence() {
    let (mut random, mut warned) = (Random::new(2), 0);
    for _ in 0..40 {
        let mut root = || random.integer(-30, 30) as f64 / 7.0 + 0.1;
        let (double, others) = (root(), [root(), root(), root()]);
        let factor = |a: &f64| Poly::parse("x").unwrap().minus(&Poly::number(*a));
        let p =
            [double; 2].iter().chain(&others).fold(Poly::number(1.0), |p, a| factor(a).times(&p).unwrap());
        let system = System::new(vec![Equation::Expanded(p)], None).unwrap();
        let found = certify(&system, &[double * C64::new(1.0 + 1e-7, 1e-7)]).unwrap();
        assert!(found.distinct == 0 || found.rest_on_rounding, "{double} {others:?}");
        warned += usize::from(found.rest_on_rounding);
    }
    assert!(warned >= 10, "{warned}");
}

#[test]
fn digits_are_those_of_one_zero_of_a_cluster() {
    const DIGITS: usize = 60;
    let digits = |texts: &[&str], start: &[C64]| {
        let system = system(texts);
        let found = refine(&system, &Rc::new(system.program().unwrap()), start, DIGITS)
            .unwrap_or_else(|_| panic!("{texts:?} {start:?}"));
        assert!(!found.is_centre, "{texts:?}");
        found.coordinates[0].clone()
    };
    for gap in [9, 17, 25, 40, 59, 120] {
        for offsets in [["1", "-1"].as_slice(), &["i", "-i"], &["0", "1", "3"], &["2", "i", "-i"]] {
            let factors: Vec<_> = offsets.iter().map(|k| format!("(x - 0.3 - ({k})*1e-{gap})")).collect();
            let zeros: Vec<_> = factors.iter().map(|factor| digits(&[factor], &[0.3.into()])).collect();
            let product = factors.join("*");
            let mixed = [format!("{product} + y - 2*x"), format!("{product} - y + 2*x")];
            for found in [
                digits(&[&product], &[0.3.into()]),
                digits(&[&product], &[0.301.into()]),
                digits(&[&mixed[0], &mixed[1]], &[0.3.into(), 0.6.into()]),
            ] {
                assert!(zeros.contains(&found), "{product}: {found}");
            }
        }
    }
}
