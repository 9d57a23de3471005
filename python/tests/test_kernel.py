"""The kernel, as a notebook drives it."""

import base64

import pytest
from jupyter_client.manager import start_new_kernel

PATIENCE = 120


@pytest.fixture(scope="module")
def kernel():
    manager, client = start_new_kernel(kernel_name="nac")
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def execute(client, code, watch=lambda _: None, **more):
    contents = []

    def keep(message):
        contents.append(message["content"])
        watch(message["content"])

    reply = client.execute_interactive(code, output_hook=keep, timeout=PATIENCE, stop_on_error=False, **more)
    return reply["content"], contents


def stream(contents, name):
    return "".join(content["text"] for content in contents if content.get("name") == name)


def test_output_warnings_and_errors(kernel):
    reply, contents = execute(kernel[1], "for k = 1:20000, disp(k), end, warning('careful'); Newtn(1)")
    assert stream(contents, "stdout").split() == [str(k + 1) for k in range(20000)]
    assert stream(contents, "stderr") == "warning: careful\n"
    assert reply["status"] == "error" and "Newton" in "".join(reply["traceback"])


def test_figures_are_inline(kernel):
    _, contents = execute(kernel[1], "plot(1:3)")
    (image,) = [content["data"]["image/png"] for content in contents if "data" in content]
    assert base64.b64decode(image).startswith(b"\x89PNG")


def test_output_comes_at_once_and_a_cell_can_be_interrupted(kernel):
    manager, client = kernel

    def watch(content):
        if "started" in content.get("text", ""):
            manager.interrupt_kernel()

    assert execute(client, "kept = 42; disp started, while true, end", watch)[0]["status"] == "error"
    assert stream(execute(client, "kept")[1], "stdout") == "kept = 42\n"


def test_input(kernel):
    client = kernel[1]
    _, contents = execute(
        client, "n = input('n? ')", allow_stdin=True, stdin_hook=lambda _: client.input("6*7")
    )
    assert stream(contents, "stdout") == "n = 42\n"


def test_completion_help_and_unfinished_blocks(kernel):
    client, ask = kernel[1], {"reply": True, "timeout": PATIENCE}
    found = client.complete("s = 'é'; z = multr", **ask)["content"]
    assert found["matches"] == ["multroot"] and found["cursor_start"] == 13
    assert "multiplicities" in client.inspect("multroot(", **ask)["content"]["data"]["text/plain"]
    client.is_complete("for k = 1:3")
    assert client.get_shell_msg(timeout=PATIENCE)["content"]["status"] == "incomplete"
