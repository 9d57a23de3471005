//! The tests that use `nac` as its users do. They are one program, so that they are linked once.

mod command_line;
mod errors;
mod files;
mod fuzz;
mod invariance;
mod language;
#[cfg(target_os = "linux")]
mod loss;
mod manual;
mod newton;
mod paper;
mod pictures;
mod planted;
#[cfg(unix)]
mod prompt;
mod psolve;
mod round_trips;
mod sets;
mod support;
