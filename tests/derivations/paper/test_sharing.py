"""The registry gets the same verdicts with a worker's help as without, and no process is left."""

import threading
from concurrent.futures import Future

import psutil
import pytest

from phasetrack.derivations import CLAIMS, verify
from phasetrack.derivations.evidence import Run
from phasetrack.derivations.paper import sharing
from phasetrack.derivations.paper.language.formula import Formula
from phasetrack.derivations.running import pool as workers
from phasetrack.derivations.running.workers import stop_workers

FEW = ["bound", "wiener"]


@pytest.fixture
def sent(monkeypatch):
    """The names of the outcomes that the worker sends. This process waits until it has finished."""
    names, submit = [], workers.Pool.submit

    def patiently(pool, task, subject, seconds, listen):
        def record(outcomes):
            names.extend(outcomes)
            listen(outcomes)

        submit(pool, task, subject, seconds, record).result()

    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    monkeypatch.setattr(sharing, "MIN_STEPS", 2)
    monkeypatch.setattr(workers.Pool, "submit", patiently)
    return names


def test_a_worker_gives_the_same_verdicts_while_another_thread_runs(sent, monkeypatch):
    stop = threading.Event()
    threading.Thread(target=stop.wait, daemon=True).start()
    both = verify(FEW, p="2,4")
    stop.set()
    assert len(sent) == len(sharing._tasks(verdict.claim for verdict in both)) > 10
    monkeypatch.setattr(workers, "usable_cores", lambda: 1)
    sent.clear()
    assert verify(FEW, p="2,4").to_json() == both.to_json()
    assert sent == []


def test_a_formula_that_was_changed_here_is_checked_here(sent, monkeypatch):
    last = [claim for claim in CLAIMS if claim.topic == "wiener" and claim.kind == "claim"][-1]
    monkeypatch.setattr(last.steps[-1], "formula", Formula("1 == 2"))
    assert last.id in {verdict.claim.id for verdict in verify(FEW, p="2,4") if not verdict}
    assert sent


def test_a_worker_that_never_answers_costs_only_time(sent, monkeypatch):
    monkeypatch.setattr(workers.Pool, "submit", lambda *_: Future())
    assert verify(FEW, p="2,4").passed


@pytest.mark.parametrize(("claims", "ps"), [(CLAIMS[:3], (2,)), (CLAIMS, (200,))])
def test_no_worker_is_started_where_it_would_not_pay(claims, ps, monkeypatch):
    monkeypatch.setattr(workers.Pool, "submit", lambda *_: pytest.fail("a worker was started"))
    with workers.Pool() as pool:
        assert sharing.share_steps(claims, Run(ps), pool)(claims[0]) == 0


def test_an_interrupted_verification_stops_its_worker(monkeypatch):
    def running():
        return [child for child in psutil.Process().children() if "serve()" in str(child.cmdline())]

    def interrupt(*_):
        while not running():
            pass
        raise KeyboardInterrupt

    stop_workers()
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    with pytest.raises(KeyboardInterrupt):
        verify(progress=interrupt)
    assert running() == []
