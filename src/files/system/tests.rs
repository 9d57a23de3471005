use super::*;

fn polys(texts: &[&str]) -> Vec<Value> {
    texts.iter().map(|text| Poly::parse(text).unwrap().into()).collect()
}

fn names(system: &System) -> Vec<String> {
    system.unknowns.iter().map(Var::to_string).collect()
}

#[test]
fn forms_of_one_system() {
    for text in [
        "2\n x**2\n - 5.0E-01*y;\n x*y - 1;\n\nTITLE : a pair; of curves\n1. see (3)",
        "A parabola and a hyperbola\n\nx^2 = 0,5 y   % the first\nx y = 1\n",
        "x^2 - y/2; x*y - 1",
        "Equations\n2 2\n'x^2 -\n y/2',\n'x*y - 1'",
        "x^2-y/2,1*x*y-1",
        "[x^2 - y/2,\n x*y - 1]:",
        "x^2\n - y/2,\nx*y\n - 1\n",
        "x^2\n   - y/2\nx*y\n- 1\n",
        "1. x^2\n- y/2\n2. x*y - 1",
        "(1) x^2 = y/2\n(2) x*y = 1",
        "eq1: x^2 = y/2\neq2: x*y = 1",
        "x^2 = y/2,   (3.1)\nx*y\n = 1.  (3.2)",
        "f1 = x^2 - y/2\nf2 = x*y - 1",
        "_[1]=x^2-1/2*y\n_[2]=x*y-1",
        "x, y\n0\nx^2-1/2*y,\nx*y\n-1\n",
        "CONFIG\n TrackType: 1;\nEND;\nINPUT\nvariable_group x, y;\nfunction f, g;\nconstant c;\nc = 1 - 5e-1;\ns = x*y;\ng = s - 1; % first\nf = x^2 - c*y;\nEND;",
        "LIB \"solve.lib\";\nring r = 0,(x,y),dp; // plane\npoly f = x2-1/2y;\nideal i = f,\n xy-1;\nideal j = std(i);",
    ] {
        let system = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(system.equations, polys(&["x^2 - 0.5*y", "x*y - 1"]), "{text}");
    }
}

#[test]
fn unknowns_keep_the_order_of_the_file() {
    assert_eq!(names(&read("z + a\nb*z").unwrap()), ["z", "a", "b"]);
    assert_eq!(names(&read("y,x,t\n0\nx-1,y-2").unwrap()), ["y", "x", "t"]);
    let indexed = read("ring R = 0, (t, x(1..2)), lp;\nideal I = x(2)^2-4,2*x(1)-t;").unwrap();
    assert_eq!(names(&indexed), ["t", "x(1)", "x(2)"]);
    assert_eq!(indexed.equations, polys(&["x[2]^2 - 4", "2 x[1] - t"]));
}

#[test]
fn commas_between_digits() {
    for (text, want) in [
        ("x^2+y^2-4,2*x*y-1", &["x^2+y^2-4", "2*x*y-1"][..]),
        ("x^2 - 2,25\ny - 1,5*x", &["x^2 - 2.25", "y - 1.5*x"]),
        ("x^2 + y^2 - 2,25", &["x^2 + y^2 - 2.25"]),
        ("x^2,3*y*z", &["x^2", "3*y*z"]),
        ("a(1,2) - (1,5)", &["a[1,2] - 1.5"]),
    ] {
        assert_eq!(read(text).unwrap().equations, polys(want), "{text}");
    }
}

#[test]
fn doubts_are_refused_with_their_line() {
    for (text, words) in [
        ("3\nx;\ny;", "announces 3"),
        ("x\n\ny^^2", "line 3"),
        ("x - 1\n2. x*y - 1", "line 2: the number at the left"),
        ("x*y - 1,5*z - w", "line 1: a comma"),
        ("x^2 + y^2\n+ x*y\nx - y", "line 2 starts with a sign"),
        ("x,y\n65521\nx-1,y-2", "line 2: the coefficients"),
        ("ring r = 0,(x,y),dp;\nideal a = x;\nideal b = y;", "line 3: there is a second ideal"),
        ("variable x;\nfunction f;\nf = x - c;", "line 3: c is neither"),
    ] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn what_is_written_reads_back() {
    let system = ["(1+2i)*x(1)^2 - a(1,2)", "y - 1e-20"].map(|text| Poly::parse(text).unwrap());
    assert!(write(&system).contains("x[1]^2"));
    assert_eq!(read(&write(&system)).unwrap().equations, system.map(Value::from));
}
