"""Both engines have the protocol's loops, and a session picks between them by its pace."""

import inspect
from types import SimpleNamespace

import pytest

from krigbox.core import Feedback
from krigbox.core.engine import choice, compiled, plain
from krigbox.core.engine.protocol import Engine
from krigbox.core.engine.switch import Switch

LOOPS = [name for name in vars(Engine) if not name.startswith("_")]


@pytest.mark.parametrize("loop", LOOPS)
def test_every_engine_takes_the_protocols_arguments(loop):
    _, *wanted = inspect.signature(getattr(Engine, loop)).parameters
    assert loop in vars(Switch)
    for engine in (plain, compiled, Switch(None)):
        assert list(inspect.signature(getattr(engine, loop)).parameters) == wanted


@pytest.mark.parametrize("loop", sorted(set(LOOPS) - {"budget"}))
def test_each_loop_knows_whether_it_is_compiled(loop):
    assert compiled.is_ready(loop) in (True, False)


@pytest.fixture
def run_for(monkeypatch):
    """Runs a loop of a session for so many seconds of a made-up clock. Only `ready` is compiled."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(choice, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    monkeypatch.setattr(compiled, "is_ready", lambda loop: loop == "ready")

    def run(session, seconds, loop="krige"):
        with session.running(loop) as engine:
            clock.now += seconds
        return engine

    return run


def test_a_short_job_stays_on_numpy_but_for_what_is_compiled(run_for):
    session = choice.Session(Feedback(), threads=1, eager=False)
    assert run_for(session, 2) is plain
    session.progress(0.5)
    assert run_for(session, 1) is plain
    assert not session.used_numba
    assert run_for(session, 1, "ready") is compiled
    assert session.used_numba and session.used_numpy


def test_a_job_compiles_once_the_rest_would_take_longer(run_for):
    session = choice.Session(Feedback(), threads=1, eager=False)
    assert run_for(session, 1) is plain
    session.progress(0.05)  # 19 seconds are left
    assert run_for(session, 1) is compiled


def test_many_short_steps_add_up_and_threads_share_the_time(run_for):
    session = choice.Session(Feedback(), threads=2, eager=False)
    assert [run_for(session, 8) for _ in range(4)] == [plain, plain, plain, compiled]


def test_without_numba_even_a_session_runs_on_numpy(monkeypatch):
    monkeypatch.setenv("KRIGBOX_NUMBA", "0")
    with choice.session(Feedback(), 1, eager=True):
        assert choice.current() is plain
