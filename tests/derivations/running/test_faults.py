"""A bug in our own code is reported as one, and fails the test that meets it."""

import dataclasses
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import sympy as sp

from phasetrack.derivations import Claim, verify
from phasetrack.derivations.crosscheck.comparison import Assertion
from phasetrack.derivations.evidence import RefutedError, UndecidedError
from phasetrack.derivations.prover.effort import attempt
from phasetrack.derivations.prover.problem import Budget
from phasetrack.derivations.running import two_routes
from phasetrack.derivations.running.pool import FaultError, Pool
from phasetrack.support.faults import place_of_fault

x = sp.Symbol("x", real=True)
FAULT = "a fault in phasetrack"


def ours(body):
    """A function of any arguments that seems to be written in one of our modules."""
    names = {"sp": sp, "x": x, "dataclasses": dataclasses, "UndecidedError": UndecidedError}
    names["__name__"] = "phasetrack.spoiled"
    exec(f"def broken(*given):\n    {body}", names)
    return names["broken"]


def raised_by(function, *arguments):
    try:
        function(*arguments)
    except Exception as error:
        return error
    pytest.fail("nothing was raised")


@pytest.mark.parametrize(
    "body",
    [
        "{}['key']",
        "[][0]",
        "None.args",
        "missing",
        "assert given",
        "1 + 'a'",
        "1 / 0",
        "a, b = [1]",
        "next(iter([]))",
        "dataclasses.replace(1)",
        "sp.expand()",
        "sp.Pow(x)",  # the call passes through SymPy's cache
        "bool(x > 0)",
        "float(x)",
    ],
)
def test_an_accident_in_our_code_is_a_fault_at_its_line(body):
    assert place_of_fault(raised_by(ours(body))) == "phasetrack.spoiled.broken, line 2"


@pytest.mark.parametrize(
    "body",
    [
        "raise UndecidedError('TypeError')",
        "raise MemoryError",
        "broken()",
        "sp.solve(x + sp.cos(x), x)",
        "sp.Poly(sp.sin(x), x)",
        "sp.zeros(2).inv()",
        "(x > 0).subs(x, sp.I)",
    ],
)
def test_giving_up_is_no_fault(body):
    assert place_of_fault(raised_by(ours(body))) is None


def test_the_users_own_function_is_not_blamed_on_us():
    [verdict] = verify(Claim("mine", lambda p: (p + "a", p)), p="2")
    assert "TypeError" in verdict.failures[0].reason
    assert FAULT not in verdict.failures[0].reason


@pytest.mark.parametrize(
    ("owner", "name", "body"),
    [
        (two_routes, "decide", "1 + 'a'"),
        (Assertion, "at", "1 + 'a'"),
        (Assertion, "at", "None.args"),
        (Assertion, "at", "{}['key']"),
        (Assertion, "at", "a, b = [1]"),
    ],
)
@pytest.mark.parametrize("right", [2 * sp.sin(x) * sp.cos(x), sp.sin(x)])
def test_a_fault_in_either_route_leaves_a_claim_undecided(
    owner, name, body, right, monkeypatch, take_faults
):
    monkeypatch.setattr(owner, name, ours(body))
    [verdict] = verify(Claim("mine", (sp.sin(2 * x), right)))
    [failure] = verdict.failures
    assert failure.residual is None
    assert FAULT in failure.reason
    assert "phasetrack.spoiled.broken, line 2" in failure.reason
    assert "in broken" in take_faults()


def in_a_worker(ending, *, is_faulty=True, seconds=60):
    """The result of a search whose first method may crash, and which then ends in this way."""

    def search(subject, budget):
        budget.tell("no proof was found")
        if is_faulty:
            attempt(lambda: Budget(None, True).seconds, budget, 0.5)
        if ending == "refuted":
            raise RefutedError("1")
        if ending == "undecided":
            raise UndecidedError("no proof was found")
        time.sleep(60 if ending == "time" else 0)
        return ending

    search.__module__ = "__main__"  # so that it is sent whole
    with Pool() as pool:
        return pool.submit(search, None, seconds).result()


@pytest.mark.parametrize(("ending", "seconds"), [("undecided", 60), ("time", 3)])
def test_a_fault_in_one_method_is_the_reason_if_no_other_succeeds(ending, seconds, take_faults):
    with pytest.raises(FaultError, match=f"{FAULT}.*TypeError.*Budget.seconds") as caught:
        in_a_worker(ending, seconds=seconds)
    assert "no proof" not in str(caught.value)
    assert "in seconds" in take_faults()


def test_a_later_method_may_still_settle_it_and_the_fault_is_logged(take_faults):
    assert in_a_worker("proved") == "proved"
    assert "in seconds" in take_faults()
    with pytest.raises(RefutedError):
        in_a_worker("refuted")
    assert "in seconds" in take_faults()
    with pytest.raises(UndecidedError, match="no proof was found"):
        in_a_worker("undecided", is_faulty=False)


CARELESS_TEST = '''
import subprocess, sys

PROGRAM = """
from phasetrack.derivations.prover.effort import attempt
from phasetrack.derivations.prover.problem import Budget
attempt(lambda: Budget(None, True).seconds, Budget(0, True), 1)
"""

def test_careless():
    subprocess.run([sys.executable, "-c", PROGRAM], check=True)

def test_next():
    pass
'''


def test_a_fault_in_another_process_fails_a_test_that_asserts_nothing(tmp_path):
    shutil.copy(Path(__file__).parents[2] / "conftest.py", tmp_path)
    (tmp_path / "test_careless.py").write_text(CARELESS_TEST)
    environment = {name: x for name, x in os.environ.items() if not name.startswith("PYTEST_")}
    command = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "FAILED test_careless.py::test_careless" in done.stdout
    assert "1 failed, 1 passed" in done.stdout
