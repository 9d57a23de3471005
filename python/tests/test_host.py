"""Nothing ends or blocks the process that has imported nac."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import nac
import pytest


def test_exit_is_an_error():
    with pytest.raises(nac.Error, match="exit"):
        nac.exit(3)
    with pytest.raises(nac.Error, match="limit"):
        nac.eval("f = @(f) f(f); f(f)", nargout=0)


def test_ctrl_c_stops_one_computation_and_keeps_the_workspace():
    session, other = nac.Session(), nac.Session()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(other.run, "pause(1); disp done")
        for code in (
            "while true, try, x = 1; end, end",
            "psolve({'x^200 + y - 1', 'y^200 + z - 2', 'z^200 + x - 3'});",
        ):
            # The timer can fire only if the computation has released the GIL.
            session["alarm"] = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start
            with pytest.raises(KeyboardInterrupt):
                session.run("kept = 42; alarm(); " + code)
            assert session["kept"] == 42
        assert waiting.result() == "done\n"


def test_threads_share_a_session_or_have_their_own():
    session = nac.Session()
    session["n"] = 0
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(session.run, ["n = n + 1;"] * 200))
        roots = list(pool.map(lambda k: nac.Newton(lambda x: x * x - k * k, k + 0.5), range(1, 50)))
    assert session["n"] == 200 and roots == list(range(1, 50))


def test_a_function_may_call_nac_but_not_the_session_that_waits_for_it():
    assert nac.fzero(lambda x: nac.det([[x, 1], [1, x]]), [0, 3]) == pytest.approx(1)
    session = nac.Session()
    with pytest.raises(nac.Error, match="waiting"):
        session.call("feval", lambda: session.run("1"))


def count_solutions(degree):
    return nac.psolve([f"x^{degree} - 1", f"y^{degree} - x - 3"]).shape[1]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_starts_anew():
    assert count_solutions(9) == 81
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(count_solutions, [8, 10]).get(120) == [64, 100]
