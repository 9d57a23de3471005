"""The Jupyter kernel for the nac language."""

import base64
import re
import time
from typing import Any

from ipykernel.kernelapp import IPKernelApp
from ipykernel.kernelbase import Kernel

from . import _core
from ._session import Error, Listener, Session
from ._values import Decoder

# Output is sent at most this often, in seconds: front ends drop a flood of messages.
_BATCH = 0.05
# Figures are drawn at twice the size at which they are shown.
_FIGURE = {"width": 720, "height": 540}


class _Cell(Listener):
    def __init__(self, kernel: "NacKernel", silent: bool) -> None:
        self.kernel, self.silent = kernel, silent
        self.stream, self.sent = 1, 0.0
        self.parts: list[str] = []

    def send(self, kind: str, content: dict[str, Any]) -> None:
        if not self.silent:
            self.kernel.send_response(self.kernel.iopub_socket, kind, content)

    def text(self, stream: int, text: str) -> None:
        if stream != self.stream:
            self.idle()
        self.stream = stream
        self.parts.append(text)
        if time.monotonic() - self.sent > _BATCH:
            self.idle()

    def idle(self) -> None:
        if self.parts:
            self.send(
                "stream", {"name": "stdout" if self.stream == 1 else "stderr", "text": "".join(self.parts)}
            )
            self.parts, self.sent = [], time.monotonic()

    def remark(self, label: str, message: str) -> None:
        self.text(2, f"{label}: {message}\n")

    def figure(self, png: bytes) -> None:
        self.idle()
        data = {"image/png": base64.b64encode(png).decode(), "text/plain": "<figure>"}
        self.send("display_data", {"data": data, "metadata": {"image/png": _FIGURE}})

    def input(self, prompt: str) -> str:
        self.idle()
        return str(self.kernel.raw_input(prompt))


class NacKernel(Kernel):
    implementation = "nac"
    implementation_version = _core.VERSION
    banner = f"nac {_core.VERSION}. Type help for a tour."
    language_info = {
        "name": "nac",
        "version": _core.VERSION,
        "mimetype": "text/x-octave",
        "file_extension": ".nac",
        "codemirror_mode": "octave",
        "pygments_lexer": "octave",
    }

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.workspace = Session(_images=True)

    async def do_execute(
        self,
        code: str,
        silent: bool,
        store_history: bool = True,
        user_expressions: Any = None,
        allow_stdin: bool = False,
        **_: Any,
    ) -> dict[str, Any]:
        self._allow_stdin = allow_stdin
        cell, reply = _Cell(self, silent), {"status": "ok", "execution_count": self.execution_count}
        try:
            self.workspace._converse(self.workspace._core.run, code, listener=cell)
        except (Exception, KeyboardInterrupt) as error:
            report = str(error) or "interrupted"
            failure = {
                "ename": type(error).__name__,
                "evalue": getattr(error, "message", report),
                "traceback": report.splitlines(),
            }
            cell.idle()
            cell.send("error", failure)
            return reply | failure | {"status": "error"}
        cell.idle()
        return reply | {"payload": [], "user_expressions": {}}

    async def do_complete(self, code: str, cursor_pos: int) -> dict[str, Any]:
        found = self.workspace._converse(self.workspace._core.complete, code[:cursor_pos])
        start, *words = map(Decoder(self.workspace.call), found)
        return {
            "status": "ok",
            "matches": words,
            "cursor_start": int(start),
            "cursor_end": cursor_pos,
            "metadata": {},
        }

    async def do_inspect(
        self, code: str, cursor_pos: int, detail_level: int = 0, omit_sections: Any = ()
    ) -> dict[str, Any]:
        """The help of the name at the cursor, or else of the nearest command before it."""
        names = [
            word[0] for word in re.finditer(r"[A-Za-z]\w*", code, re.ASCII) if word.start() <= cursor_pos
        ]
        for name in reversed(names):
            try:
                page = self.workspace.run(f"whos('{name}')" if name in self.workspace else f"help('{name}')")
            except Error:
                continue
            return {"status": "ok", "found": True, "data": {"text/plain": page}, "metadata": {}}
        return {"status": "ok", "found": False, "data": {}, "metadata": {}}

    async def do_is_complete(self, code: str) -> dict[str, Any]:
        return (
            {"status": "incomplete", "indent": "  "} if _core.is_incomplete(code) else {"status": "complete"}
        )


if __name__ == "__main__":
    IPKernelApp.launch_instance(kernel_class=NacKernel)
