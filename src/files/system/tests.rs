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
        "ring r = QQ[x,y];\n/* ideal J = x; // no\n */ ideal I = ideal(x2-1/2y, xy-1); // yes",
        "ring r = 0,(x,y),(dp(1),lp); ideal I; I[2] = var(1)*y-1; I[1] = x2-1/2y; if (1) { print(\"a;\"); }",
        "ring r = real,(x,y),dp; poly f(1) = x2-5.0e-1*y; ideal I = f(1); I = I, xy-1;",
        "ring r = (complex,j),(x,y),dp; ideal I = x2+j*j*y/2; I = I + (xy-1); ring s = 0,z,dp;",
        "CONFIG\ntracktype:1\nEND;\nINPUT\nvariable_group x, y;\nfunction f, g;\nf = x^2 - y/2;\ng = x*y - 1\nEND\nnotes",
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
fn each_form_has_its_own_numbers_and_names() {
    let long = format!("x,y\n0\nx-3{0}/1{0}*y,y", "0".repeat(400));
    for (text, want) in [
        ("ring r = 0,(d,e),dp; ideal I = 2d-1, 3e+2, 2e2;", &["2*d - 1", "3*e + 2", "2*e^2"][..]),
        ("ring r = 0,(x,y),dp; ideal I = 2x^2, x2y^2, 1/2x^2;", &["4*x^2", "x^4*y^2", "x^2/4"]),
        ("ring r = 0,(h,i),dp; ideal I = 2hi-1;", &["2*h*i_ - 1"]),
        ("int n = 2; ring r = 0,x(1..n)(1..2),dp; ideal I = x(2)(1)-n;", &["x(2,1) - 2"]),
        ("x[1],x[2]\n0\nx[1]^2-x[2],\nx[2]-3", &["x(1)^2 - x(2)", "x(2) - 3"]),
        ("variable_group e, i; function f; f = 1e-1*e + i*I;", &["0.1*e + (1i)*i_"]),
        ("x + 1e-3*e\ne - 1", &["x + 0.001*e", "e - 1"]),
        ("2 alpha + 3 beta - 1\nalpha - beta", &["2*alpha + 3*beta - 1", "alpha - beta"]),
        (&long, &["x - 3*y", "y"]),
    ] {
        assert_eq!(read(text).unwrap().equations, polys(want), "{text}");
    }
    assert_eq!(read("1/limit - 2").unwrap().equations, ["1/limit - 2".into()]);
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
        ("x[1],x[2]\n65521\nx[1]-1,x[2]", "line 2: the coefficients"),
        ("a+2b+2d-1\nd-a\nb", "line 1: '2d-1' may be a number"),
        ("x\ny - 1e400", "line 2: the number 1e400"),
        ("ring r = 0,x,dp; int k = 1;\nk++; ideal I = x^k;", "line 2: the ideal may depend"),
        (
            "ring r = 0,x,dp; ideal I;\nfor (int k = 1; k < 3; k++) { I[k] = x^k; }",
            "line 2: the ideal may depend",
        ),
        ("ring r = 0,x,dp; ideal I = x;\nI = std(I);", "line 2: the ideal is changed"),
        ("variable x;\nfunction f;\nf = x - c;", "line 3: c is neither"),
        ("variable x; constant i; function f;\nf = x - i;\ni = 2;", "line 2: i is neither"),
        ("x,y\n0\nx-1,\ny-i", "line 4: i is neither"),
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
