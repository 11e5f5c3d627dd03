"""Every engine has the protocol's loops, and a session uses a kernel once it has passed."""

import inspect
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from krigbox.core import Feedback
from krigbox.core.engine import availability, choice, compiled, plain, tiled
from krigbox.core.engine.protocol import Engine
from krigbox.core.engine.switch import Switch

LOOPS = [name for name in vars(Engine) if not name.startswith("_")]


@pytest.mark.parametrize("loop", LOOPS)
def test_every_engine_takes_the_protocols_arguments(loop):
    _, *wanted = inspect.signature(getattr(Engine, loop)).parameters
    assert loop in vars(Switch)
    for engine in (plain, tiled, compiled, Switch(None)):
        assert list(inspect.signature(getattr(engine, loop)).parameters) == wanted


@pytest.fixture
def trial(monkeypatch):
    """One that passes what a test tells it to, and notes each start."""
    made_up = SimpleNamespace(passed=set(), starts=[], reason=None, loading=nullcontext)
    made_up.problem = lambda: made_up.reason
    made_up.has_passed = lambda loop: loop in made_up.passed
    made_up.start = made_up.starts.append
    monkeypatch.setenv("KRIGBOX_NUMBA", "")
    monkeypatch.setattr(availability, "_trial", made_up)
    return made_up


@pytest.fixture
def run_for(monkeypatch):
    """Runs a loop of a session for so many seconds of a made-up clock."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(choice, "time", SimpleNamespace(perf_counter=lambda: clock.now))

    def run(session, seconds, loop="krige"):
        with session.running(loop) as engine:
            clock.now += seconds
        return engine

    return run


def test_a_short_job_has_the_cores_to_itself_and_then_starts_the_trial(trial, run_for):
    session = choice.Session(Feedback(), threads=1)
    assert run_for(session, 1, "neighbour_search") is tiled
    assert run_for(session, 2) is tiled
    session.progress(0.5)
    assert trial.starts == []
    session.finish()
    assert trial.starts == [("krige", "neighbour_search")]


def test_a_long_job_starts_the_trial_goes_on_and_switches(trial, run_for):
    session = choice.Session(Feedback(), threads=1)
    run_for(session, 1)
    session.progress(0.02)  # 49 seconds are left
    assert trial.starts == [("krige",)]
    assert run_for(session, 30) is tiled
    trial.passed.add("krige")
    assert run_for(session, 1) is compiled
    assert run_for(session, 1, "pair_sums") is tiled
    assert trial.starts == [("krige",)]


def test_many_short_steps_add_up_and_threads_share_the_time(trial, run_for):
    session = choice.Session(Feedback(), threads=2)
    assert [run_for(session, 16) and len(trial.starts) for _ in range(3)] == [0, 0, 1]


def test_a_failed_trial_leaves_numpy_and_is_not_repeated(trial):
    trial.reason = "it ended the process"
    choice.compile_elsewhere()
    assert choice.current() is tiled
    assert trial.starts == []


def test_work_outside_a_job_awaits_the_trial_too(trial):
    assert choice.current().budget() == tiled.budget() != compiled.budget()


@pytest.mark.parametrize(("setting", "engine"), [("0", tiled), ("1", compiled)])
def test_the_environment_overrules_a_trial(trial, monkeypatch, setting, engine):
    monkeypatch.setenv("KRIGBOX_NUMBA", setting)
    assert choice.current() is engine
