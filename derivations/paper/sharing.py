"""Sharing the registry's steps with a worker, which checks them from the last one backwards.

This process goes through the claims in order, as it would alone, and takes whatever outcomes the
worker has sent. It never waits for one, so a worker that is slow, stuck or dead costs only time.
"""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from ..evidence import Run
from ..prover.problem import Budget
from ..running.pool import Pool
from ..statements.claim import Claim
from .claims import CLAIMS
from .entry import PaperClaim
from .outcomes import Outcome, as_printed, outcome
from .step import Step

#: With fewer steps, this process finishes before a worker has loaded the registry.
MIN_STEPS = 80
#: Beyond this p the exact checks take so much memory that two sets of them are not worth it.
MAX_P = 100
_MAX_SECONDS = 3600


class _Task(NamedTuple):
    """A check whose outcome a run keeps: of a step, or of an erratum's printed form."""

    check: Callable[[Step, Run], Outcome]
    step: Step

    @property
    def key(self) -> Hashable:
        """The key under which `Run.once` keeps the outcome."""
        return self.step if self.check is outcome else (self.check, self.step)

    @property
    def name(self) -> str:
        """What the task is called in both processes.

        The worker reads the registry from disk. The name includes the formulas, so the worker does
        not know a step that this process has changed since, and leaves it alone.
        """
        formulas = (f"{x.label} {x.formula} {x.where}" for x in (*self.step.rests_on, self.step))
        return " ".join([self.check.__name__, *formulas])


def share_steps(claims: Sequence[Claim], run: Run, pool: Pool) -> Callable[[Claim], float]:
    """Start a worker if that is worth while, and return the function that collects its outcomes."""
    names = {task: task.name for task in _tasks(claims)}
    if len(names) < MIN_STEPS or max(run.ps, default=0) > MAX_P or pool.size < 2:
        return lambda claim: 0.0
    arrived: dict[str, tuple[Outcome, float]] = {}
    pool.submit(_check_backwards, (list(names.values()), run.ps), _MAX_SECONDS, arrived.update)

    def collect(claim: Claim) -> float:
        """Give the run the outcomes of a claim's steps, and return the seconds that they took."""
        seconds = 0.0
        for task in _tasks([claim]):
            start = time.perf_counter()
            if names[task] in arrived:
                found, duration = arrived.pop(names[task])
                if run.once(task.key, partial(lambda same: same, found)) is found:
                    seconds += duration
            else:
                task.check(task.step, run)
                seconds += time.perf_counter() - start
        return seconds

    return collect


def _tasks(claims: Iterable[Claim]) -> list[_Task]:
    """The checks that a worker may run, in the order in which the claims need them.

    A simulation uses every core by itself, so it is left to this process.
    """
    tasks = []
    for claim in claims:
        if isinstance(claim, PaperClaim):
            tasks += [_Task(outcome, x) for step in claim.steps for x in (*step.rests_on, step)]
            tasks += [_Task(as_printed, claim.printed)] if claim.printed else []
    return [
        task
        for task in dict.fromkeys(tasks)
        if not any(x.statistical for x in (*task.step.methods, task.step.also) if x)
    ]


def _check_backwards(request: tuple[list[str], tuple[int, ...]], budget: Budget) -> None:
    """In the worker: check the steps that are named, and send each outcome as it is found."""
    names, run = request[0], Run(request[1])
    known = {task.name: task for task in _tasks(CLAIMS)}
    for name in reversed([name for name in names if name in known]):
        start = time.perf_counter()
        with warnings.catch_warnings(record=True) as warned:
            found = known[name].check(known[name].step, run)
        # A warning must reach the user, and an undecided step may only have run out of the worker's
        # memory. Neither is sent, so the caller checks that step itself.
        if not warned and all(failure.residual is not None for failure in found.failures):
            budget.tell({name: (found, time.perf_counter() - start)})
