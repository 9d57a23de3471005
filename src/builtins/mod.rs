//! The commands. Each turns values into typed arguments, calls down, and turns the results back.

mod args;
mod drawing;
mod library;
mod matlab;
mod naclab;
mod polynomials;
mod session;
mod solvers;
mod sparse;

pub(crate) use session::{demos, manual};

use crate::interp::Topic;

/// The command table, in the order of the manual.
pub(crate) static TOPICS: &[Topic] = &[
    Topic {
        name: "newton",
        title: "Newton's iteration",
        commands: &[solvers::newton::COMMANDS, solvers::geometry::COMMANDS],
    },
    Topic {
        name: "singular",
        title: "Singular zeros and all solutions",
        commands: &[
            solvers::deflate::COMMANDS,
            solvers::multiplicity::COMMANDS,
            solvers::psolve::COMMANDS,
            solvers::components::COMMANDS,
        ],
    },
    Topic {
        name: "matlab",
        title: "Solvers under Matlab's names",
        commands: &[matlab::nonlinear::COMMANDS, matlab::systems::COMMANDS],
    },
    Topic { name: "proofs", title: "Proofs and many digits", commands: &[solvers::proof::COMMANDS] },
    Topic {
        name: "factors",
        title: "GCDs, roots and factors",
        commands: &[solvers::gcd::COMMANDS, solvers::roots::COMMANDS],
    },
    Topic { name: "defective", title: "Defective eigenvalues", commands: &[solvers::eigen::COMMANDS] },
    Topic {
        name: "linear",
        title: "Singular linear systems and product spaces",
        commands: &[solvers::linear::COMMANDS, solvers::spaces::COMMANDS],
    },
    Topic {
        name: "polynomials",
        title: "Polynomials",
        commands: &[
            matlab::symbolic::COMMANDS,
            polynomials::arithmetic::COMMANDS,
            polynomials::parts::COMMANDS,
            polynomials::matrices::COMMANDS,
            polynomials::vectors::COMMANDS,
        ],
    },
    Topic {
        name: "matrices",
        title: "Linear algebra",
        commands: &[library::algebra::COMMANDS, library::factorizations::COMMANDS],
    },
    Topic { name: "sparse", title: "Sparse matrices", commands: &[sparse::COMMANDS] },
    Topic {
        name: "arrays",
        title: "Making and shaping arrays",
        commands: &[library::create::COMMANDS, library::shape::COMMANDS],
    },
    Topic {
        name: "math",
        title: "Elementary functions",
        commands: &[library::elementwise::COMMANDS, library::integers::COMMANDS],
    },
    Topic {
        name: "data",
        title: "Sums, searching and sorting",
        commands: &[library::reduce::COMMANDS, library::order::COMMANDS, library::sampled::COMMANDS],
    },
    Topic {
        name: "containers",
        title: "Classes, cells and structs",
        commands: &[library::classes::COMMANDS, library::containers::COMMANDS],
    },
    Topic {
        name: "text",
        title: "Text",
        commands: &[
            library::text::COMMANDS,
            library::patterns::COMMANDS,
            library::convert::COMMANDS,
            library::scan::COMMANDS,
        ],
    },
    Topic {
        name: "files",
        title: "Output and files",
        commands: &[session::output::COMMANDS, session::files::COMMANDS],
    },
    Topic {
        name: "plots",
        title: "Pictures",
        commands: &[
            drawing::lines::COMMANDS,
            drawing::functions::COMMANDS,
            drawing::figures::COMMANDS,
            drawing::properties::COMMANDS,
        ],
    },
    Topic {
        name: "session",
        title: "Functions, errors and the session",
        commands: &[session::control::COMMANDS, session::workspace::COMMANDS, session::help::COMMANDS],
    },
    Topic {
        name: "naclab",
        title: "For NAClab's scripts only",
        commands: &[
            naclab::blocks::COMMANDS,
            naclab::monomials::COMMANDS,
            naclab::factors::COMMANDS,
            naclab::ranks::COMMANDS,
        ],
    },
];
