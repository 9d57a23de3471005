"""Solvers for singular algebra problems. Every command of the nac shell is a function here.

>>> import nac
>>> z, m = nac.multroot("(x - 1)^5*(x + 2)^3", nargout=2)
>>> z.round(12).tolist(), m.tolist()
([-2.0, 1.0], [3.0, 5.0])
"""

from . import _commands, _core
from ._session import Error, Note, Session, Warning
from ._values import Handle, Polynomial

__version__ = _core.VERSION
# The commands are left out, so that a star does not replace Python's abs, sum and the like.
__all__ = ["Error", "Handle", "Note", "Polynomial", "Session", "Warning"]

globals().update(_commands.functions())
