//! Bad input gets an error that names its cause and place, and loses nothing.

use nac::Interpreter;

use crate::support::{Folder, assert_contains, refuses};

#[test]
fn an_error_shows_its_file_line_column_and_source() {
    let outcome = Folder::new().write("a.nac", "x = 1;\ny = x + Newtn(2);\n").call(&["a.nac"]);
    for part in ["a.nac:2:9", "y = x + Newtn(2);", "^^^^^", "Newton"] {
        assert_contains(&outcome.err, part);
    }
}

#[test]
fn the_workspace_survives() {
    let mut nac = Interpreter::new();
    for bad in
        ["x = [1 2 3]; x(0) = 5", "x([1 2]) = [7 8 9]", "x = x*x", "x(", "[x, y] = size(z)", "x{2} = 1"]
    {
        assert!(nac.run(bad).is_err(), "{bad}");
        assert_eq!(nac.matrix::<f64>("x").unwrap().as_slice(), [1.0, 2.0, 3.0]);
    }
}

#[test]
fn solvers_name_the_cause() {
    refuses(
        "Newton({'x^2 - 1'}, 2, 3) => rank
        Newton(@(x) x.^2, @(x) eye(3), 2, [1; 2]) => Jacobian
        Newton(@(x) x^2 - 1, NaN) => NaN
        Newton({@(x) x, [1 0], {}}, {@(d, x) d, 1}, [1 2]) => domain
        polynomial('x^^2') => polynomial
        det({{}}) => entry
        SylvesterMatrix('0', 2, 1) => degrees
        multroot([1 NaN 2]) => NaN
        pseudoeig([1 2 3], 1) => square
        psolve({'x^5000 - 1', 'y^5000 - 1'}) => limit",
    );
}

#[test]
fn missing_features_are_refused_by_name() {
    refuses(
        "int32(1) => integer
        zeros(2, 2, 2) => N-D
        s(2).a = 1 => struct array
        classdef a => class",
    );
}

#[test]
fn limits_refuse_before_the_work() {
    refuses(
        "zeros(1e6, 1e6) => limit
        1:1e12 => limit
        x = 1; x(1e12) = 1 => limit
        repmat('ab', 1e6, 1e6) => limit
        cell(1e5, 1e5) => limit
        polynomial('x^99999999999') => limit
        polynomial('(a+b+c+d+e+f+g+h)^1000') => limit
        f = @(f) f(f); f(f) => limit",
    );
    for (open, close) in [("(", ")"), ("[", "]"), ("{", "}"), ("if 1, ", ", end"), ("@() ", "")] {
        refuses(&format!("{}1{} => nest", open.repeat(50_000), close.repeat(50_000)));
    }
}

#[test]
fn a_fault_deep_in_a_formula_does_not_take_exponential_time() {
    for opening in ["1+2*ab(", "sin(", "x(", "x^(", "-(", "2/("] {
        for closing in ["", ")"] {
            refuses(&format!("polynomial('{}${}') => polynomial", opening.repeat(100), closing.repeat(100)));
        }
    }
}

#[test]
fn long_chains_are_not_deep() {
    let code = format!("x = 0{}; assert(x == 100000)", " + 1".repeat(100_000));
    Interpreter::new().run(&code).unwrap();
    assert_eq!(
        Folder::new().run("c = {}; try, for k = 1:200000, c = {c}; end, end, clear c; disp(1)").trim(),
        "1"
    );
}
