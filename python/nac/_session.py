"""Workspaces, and the conversation with one while it works."""

import os
import sys
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._recording import record, try_out
from ._values import Decoder, Wire, encode


class Error(Exception):
    """An error in nac. Its text has the place and a hint; `message` is without them, and `output` is what was printed."""

    message = identifier = output = ""


class Warning(UserWarning):
    """An answer is doubtful, or a run did not converge."""


class Note(Warning):
    """An answer was reached in a way that is worth knowing."""


class Command(NamedTuple):
    topic: str
    results: str
    usage: str
    help: str
    example: str


COMMANDS = {name: Command(*entry) for name, *entry in _core.commands()}

# In these topics a result with a capital letter is a matrix, also where it has one row or column.
_MATRIX_TOPICS = frozenset(["newton", "singular", "factors", "defective", "linear", "matrices"])
# The results and fields that have an entry for each root or step, also where there is one.
_LISTS = {
    name: frozenset(lists.split())
    for names, lists in {
        "Newton GaussNewton": "residuals shifts",
        "psolve": "multiplicity residual real dimension",
        "certify": "ok real",
        "multroot roots": "z m",
        "residue": "r p k",
        "eig svd": "e s",
    }.items()
    for name in names.split()
}


def _least_dimensions(args: tuple[Any, ...]) -> int:
    """Vectors come back as they were given: 2-D if one was, and 1-D with one entry if one was."""
    least = 0
    for arg in args:
        if isinstance(arg, np.ndarray) and 1 in arg.shape:
            least = max(least, arg.ndim)
        elif isinstance(arg, (list, tuple)) and len(arg) == 1 and isinstance(arg[0], (int, float, complex)):
            least = max(least, 1)
    return least


def _caller() -> int:
    """The stack level of the first frame outside this package."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level


class Listener:
    """Where the output of a request goes."""

    def text(self, stream: int, text: str) -> None:
        (sys.stdout if stream == 1 else sys.stderr).write(text)

    def remark(self, label: str, message: str) -> None:
        warnings.warn(message, Note if label == "note" else Warning, stacklevel=_caller())

    def figure(self, png: bytes) -> None:
        """Only a session with images has any."""

    def idle(self) -> None:
        """Nothing has happened for a moment."""

    def input(self, prompt: str) -> str:
        return input(prompt)


class _Capture(Listener):
    def __init__(self) -> None:
        self.parts: list[str] = []

    def text(self, stream: int, text: str) -> None:
        if stream == 1:
            self.parts.append(text)
        else:
            super().text(stream, text)


class Session:
    """A workspace with its own variables, functions, figures and random numbers. Threads take turns with it."""

    def __init__(self, seed: int = 0, *, _images: bool = False) -> None:
        self._core, self._process = _core.Session(seed, _images), os.getpid()
        self._threads: set[int] = set()

    def run(self, code: str) -> str:
        """Runs code, and returns what it printed. The variables stay, also after an error."""
        capture = _Capture()
        try:
            self._converse(self._core.run, code, listener=capture)
        except Error as error:
            error.output = "".join(capture.parts)
            raise
        return "".join(capture.parts)

    def call(self, name: str, /, *args: Any, nargout: int = 1, **options: Any) -> Any:
        """Calls a command or a function. Keywords are its named options, and several results come as a tuple."""
        command, least, lists = COMMANDS.get(name), _least_dimensions(args), _LISTS.get(name, ())
        if command and not command.results and nargout == 1:
            nargout = 0
        wires = [encode(arg) for arg in args]
        for option, value in options.items():
            wires += encode(option.replace("_", "")), encode(value)
        results = self._converse(self._core.call, encode(name), wires, nargout, least=least)
        decode, names = Decoder(self.call, lists), command.results.split(", ") if command else []
        if name == "deflate" and len(args) == 1:
            names = ["Z"]
        has_matrices = command is not None and command.topic in _MATRIX_TOPICS

        def dimensions(k: int) -> int:
            result = names[k] if k < len(names) else ""
            if has_matrices and result[:1].isupper() and (result != "G" or results[k][0] != "polynomials"):
                return 2
            return max(
                result in lists, least if k == 0 and results[k][1] in (wire[1] for wire in wires) else 0
            )

        values = tuple(decode(wire, dimensions(k)) for k, wire in enumerate(results))
        return values if nargout > 1 else values[0] if values else None

    def __getitem__(self, name: str) -> Any:
        for wire in self._converse(self._core.get, name):
            return Decoder(self.call)(wire)
        raise KeyError(name)

    def __setitem__(self, name: str, value: Any) -> None:
        self._converse(self._core.set, name, encode(value))

    def __contains__(self, name: str) -> bool:
        return bool(self.call("exist", name, "var"))

    def _converse(
        self, start: Callable[..., _core.Job], *request: Any, listener: Listener | None = None, least: int = 0
    ) -> list[Wire]:
        """Serves a job until it ends. Any exception, Ctrl-C included, interrupts it."""
        thread = threading.get_ident()
        if os.getpid() != self._process:
            raise Error("a session does not survive a fork: make a new one in this process")
        if thread in self._threads:
            raise Error("this session is waiting for the function that is calling it: use another")
        job = start(*request)
        try:
            self._threads.add(thread)
            return self._serve(job, listener or Listener(), least)
        finally:
            job.close()
            self._threads.discard(thread)

    def _serve(self, job: _core.Job, listener: Listener, least: int) -> list[Wire]:
        has_branched = False
        while True:
            match job.next():
                case "done", results:
                    return list(results)
                case "call", (_, _, function), args:
                    job.answer([encode(function(*[Decoder(self.call)(arg, least) for arg in args]))])
                case "record", (_, _, function), args, marks if not any(marks):
                    job.answer(try_out(function, [Decoder(self.call)(arg, least) for arg in args]))
                case "record", (_, _, function), args, marks:
                    answer, branches = record(
                        function, [Decoder(self.call)(arg, least) for arg in args], marks
                    )
                    if branches and not has_branched:
                        has_branched = True
                        listener.remark(
                            "note",
                            "the function branches on its unknowns, so it is recorded anew at each point",
                        )
                    job.answer(answer)
                case "input", prompt:
                    job.answer([encode(listener.input(prompt))])
                case "failed", (report, message, identifier):
                    error = Error(report)
                    error.message, error.identifier = message, identifier
                    raise error
                case kind, *contents:
                    getattr(listener, kind)(*contents)


_lent = threading.local()


def lent_session() -> Session:
    """The session of the module's functions: one for each thread, and one more for each call within a call."""
    sessions: list[Session] = _lent.__dict__.setdefault("sessions", [])
    for session in sessions:
        if not session._threads and session._process == os.getpid():
            return session
    sessions.append(Session())
    return sessions[-1]
