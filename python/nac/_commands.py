"""The commands as functions, and their type stubs, both made from the command table."""

import keyword
import textwrap
from collections.abc import Callable
from typing import Any

from ._session import COMMANDS, Command, lent_session


def _function(name: str, command: Command) -> Callable[..., Any]:
    def function(*args: Any, nargout: int = 1, **options: Any) -> Any:
        return lent_session().call(name, *args, nargout=nargout, **options)

    paragraphs = "\n\n".join(command.help.splitlines())
    example = textwrap.indent(command.example, "    ")
    function.__doc__ = f"{command.usage}\n\n{paragraphs}\n\nExample, in nac's own language:\n{example}"
    function.__name__ = function.__qualname__ = name
    function.__module__ = "nac"
    return function


def functions() -> dict[str, Callable[..., Any]]:
    return {name: _function(name, command) for name, command in COMMANDS.items()}


def stubs() -> str:
    """The text of __init__.pyi."""
    head = textwrap.dedent("""\
        # Made by: python -c "import nac; print(nac._commands.stubs(), end='')"
        import builtins
        from typing import Any, Protocol

        from ._session import Error as Error
        from ._session import Note as Note
        from ._session import Session as Session
        from ._session import Warning as Warning
        from ._values import Handle as Handle
        from ._values import Polynomial as Polynomial

        class _Command(Protocol):
            def __call__(self, *args: Any, nargout: builtins.int = 1, **options: Any) -> Any: ...

        __version__: builtins.str
        """)
    return head + "".join(f"{name}: _Command\n" for name in COMMANDS if not keyword.iskeyword(name))
