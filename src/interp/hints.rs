//! What to say of a name that is not defined.

use super::Interp;
use crate::base::Error;

/// Matlab's functions for what is out of scope: the feature, the names, and what to do.
const LEFT_OUT: &[(&str, &str, &str)] = &[
    (
        "integer types",
        "int8 int16 int32 int64 uint8 uint16 uint32 uint64 intmax intmin typecast",
        "every number is a double; use round or fix",
    ),
    ("single-precision numbers", "single", "every number is a double"),
    ("N-D arrays", "permute ipermute shiftdim pagemtimes", "keep the pages in a cell"),
    (
        "classes",
        "containers dictionary table datetime inputParser methods properties categorical onCleanup",
        "use structs and cells",
    ),
    ("string arrays", "string strings", "text is a char array, and a list of texts is a cell"),
    (
        "variable-precision numbers",
        "vpa digits",
        "every number is a double; refine gives a zero to many digits",
    ),
    (
        "differential equations",
        "ode45 ode23 ode113 ode15s ode23s ode23t ode23tb ode15i odeset lsode bvp4c bvp5c pdepe dde23 dsolve",
        "they are out of scope; Newton finds steady states, and tracecurve follows them",
    ),
    (
        "integrals of functions",
        "integral integral2 integral3 quad quadl quadgk dblquad int",
        "quadrature is out of scope; there are trapz and polyint",
    ),
    (
        "splines",
        "spline pchip makima ppval mkpp unmkpp csape interp2 griddata",
        "they are out of scope; there are interp1 and polyfit",
    ),
    (
        "statistics",
        "hist histc histogram histcounts corr corrcoef cov normpdf normcdf norminv prctile quantile regress fitlm ttest boxplot",
        "they are out of scope; there are mean, median, std, and \\ for regression",
    ),
    (
        "symbolic expressions other than polynomials",
        "limit taylor symsum laplace ilaplace fourier piecewise",
        "a solver takes other functions as text or as a handle",
    ),
];

/// Well-known names, and what does their work here.
const INSTEAD: &[(&str, &str)] = &[
    ("lsqnonlin lsqcurvefit nlinfit leasqr", "GaussNewton(f, [], x0) minimizes the sum of squares of f"),
    (
        "fminsearch fminunc fminbnd fmincon linprog quadprog",
        "optimization is out of scope; Newton finds a zero of the gradient, with 'Lower' and 'Upper'",
    ),
    (
        "newton findroot nsolve NSolve FindRoot nleqslv root",
        "Newton(f, x0) finds a zero near x0, and psolve all those of polynomials",
    ),
    (
        "gbasis groebner eliminate",
        "psolve solves a polynomial system, decompose finds its components, and resultant eliminates",
    ),
    (
        "eigs svds",
        "eig and svd give all values; NumericalKernel and NumericalRank work on large sparse matrices",
    ),
    (
        "pcg gmres bicg bicgstab cgs minres lsqr lsqminnorm linsolve lscov",
        "A\\b solves dense and sparse systems, and LinearSolve singular ones",
    ),
    ("partfrac", "residue gives the partial fractions of coefficient vectors"),
    ("polygcd", "gcd takes polynomials, and uvGCD coefficient vectors"),
    ("polynomialDegree degree", "TotalDegree and TupleDegree give the degrees"),
    (
        "quorem polynomialReduce numden",
        "deconv divides coefficient vectors; equations may be rational when they are text",
    ),
    ("pretty latex", "disp shows a polynomial, and char gives its text"),
    ("polyeig", "roots(det(P)) gives the eigenvalues of a polynomial matrix"),
    ("logm funm", "there are expm and sqrtm; for another function, use [V, D] = eig(A)"),
    ("clock etime now timeit", "tic and toc measure time, and cputime the processor's"),
    ("printf puts fputs", "write fprintf"),
    ("rows columns", "write size(A, 1) or size(A, 2)"),
    (
        "dlmread importdata textscan fscanf xlsread readtable",
        "readmatrix reads a table of numbers; for other text there are fgetl and sscanf",
    ),
    ("dlmwrite csvwrite xlswrite writetable", "writematrix writes a table of numbers"),
    ("fimplicit3 isosurface", "plotzeros draws zero sets in three variables"),
    ("exportgraphics savefig", "saveas writes the figure as SVG or PNG"),
    (
        "imagesc imshow pcolor quiver polarplot pie",
        "only lines and points are drawn: see plot, contour, mesh and spy",
    ),
];

impl Interp {
    #[cold]
    pub(crate) fn undefined(&self, name: &str) -> Error {
        let lists = |names: &str| names.split(' ').any(|known| known == name);
        if let Some((feature, _, hint)) = LEFT_OUT.iter().find(|entry| lists(entry.1)) {
            return Error::new(format!("'{name}': {feature} are not supported")).hint(*hint);
        }
        let by_meaning = INSTEAD.iter().find(|entry| lists(entry.0)).map(|entry| entry.1);
        let distance =
            |other: &String| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
        let near = self
            .names()
            .into_iter()
            .filter(|other| {
                name.len() < 64 && distance(other) <= name.len().div_ceil(2).saturating_sub(1).min(2)
            })
            .min_by_key(distance);
        let mut error = Error::new(format!("'{name}' is not defined")).hint(match near {
            _ if let Some(hint) = by_meaning => hint.into(),
            Some(near) => format!("did you mean '{near}'?"),
            None if self.frame.counts.is_some() => {
                "a function sees only its arguments and its own variables".into()
            }
            None if name.len() <= 2 => {
                format!("assign it first, or make it a polynomial variable with: syms {name}")
            }
            None => "'lookfor WORD' searches the commands".into(),
        });
        error.0.identifier = "MATLAB:UndefinedFunction".into();
        error
    }
}
