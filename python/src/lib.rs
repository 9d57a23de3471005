//! `nac._core`: sessions and jobs for Python. All that knows of NumPy, SciPy or SymPy is in the Python modules.

mod wire;

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use nac::host::{self, Event, Request};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use wire::Wire;

/// How often a waiting call looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(20);

#[pyclass(frozen)]
struct Session(host::Session);

#[pymethods]
impl Session {
    #[new]
    fn new(seed: u64, images: bool) -> PyResult<Self> {
        host::Session::new(seed, images).map(Self).map_err(PyRuntimeError::new_err)
    }

    fn run(&self, code: String) -> Job {
        self.start(Request::Run(code))
    }

    fn call(&self, function: Wire, args: Vec<Wire>, nargout: usize) -> Job {
        self.start(Request::Call(function.0, wire::unwrapped(args), nargout))
    }

    fn get(&self, name: String) -> Job {
        self.start(Request::Get(name))
    }

    fn set(&self, name: String, value: Wire) -> Job {
        self.start(Request::Set(name, value.0))
    }

    fn complete(&self, line: String) -> Job {
        self.start(Request::Complete(line))
    }
}

impl Session {
    fn start(&self, request: Request) -> Job {
        Job(Mutex::new(Some(self.0.start(request))))
    }
}

/// `None` once it is closed.
#[pyclass(frozen)]
struct Job(Mutex<Option<host::Job>>);

impl Job {
    fn with<R>(&self, action: impl FnOnce(&host::Job) -> R) -> PyResult<R> {
        let job = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        job.as_ref().map(action).ok_or_else(|| PyValueError::new_err("the job is closed"))
    }
}

#[pymethods]
impl Job {
    /// The next event as a tuple, or `("idle",)`. It waits without the GIL.
    fn next(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match py.detach(|| self.with(|job| job.next(POLL)))? {
            None => ("idle",).into_py_any(py),
            Some(Event::Text(stream, text)) => ("text", stream, text).into_py_any(py),
            Some(Event::Remark(label, message)) => ("remark", label, message).into_py_any(py),
            Some(Event::Figure(png)) => ("figure", PyBytes::new(py, &png)).into_py_any(py),
            Some(Event::Input(prompt)) => ("input", prompt).into_py_any(py),
            Some(Event::Call(function, args)) => {
                ("call", Wire(function), wire::wrapped(args)).into_py_any(py)
            }
            Some(Event::Record(function, args)) => {
                let (args, marks): (Vec<_>, Vec<bool>) = args.into_iter().unzip();
                ("record", Wire(function), wire::wrapped(args), marks).into_py_any(py)
            }
            Some(Event::Done(results)) => ("done", wire::wrapped(results)).into_py_any(py),
            Some(Event::Failed(texts)) => ("failed", texts).into_py_any(py),
        }
    }

    fn answer(&self, answer: Vec<Wire>) -> PyResult<()> {
        self.with(|job| job.answer(wire::unwrapped(answer)))
    }

    /// Interrupts it, if it is still running.
    fn close(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

#[pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{Job, Session};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn commands() -> Vec<[String; 6]> {
        nac::host::commands()
    }

    #[pyfunction]
    fn is_incomplete(code: &str) -> bool {
        nac::host::is_incomplete(code)
    }
}
