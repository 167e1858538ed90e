"""Judging a claim of any kind: a user's own, a check of a derivation, or one of the registry.

The registry is not imported here. It registers its own way with each of these functions.
"""

from __future__ import annotations

from functools import singledispatch

from ..evidence import Run
from ..statements.check import Check
from ..statements.claim import Claim
from .checks import judge_of
from .links import Judge
from .pool import Pool
from .verdict import Verdict


@singledispatch
def judge(claim: Claim, run: Run) -> Verdict:
    """The verdict on a claim."""
    return _judge_of(claim, run).verdict()


@singledispatch
def begin(claim: Claim, run: Run, pool: Pool) -> None:
    """Start the searches that judging a claim will need, so that they run side by side."""
    _judge_of(claim, run).begin(pool)


def _judge_of(claim: Claim, run: Run) -> Judge:
    return judge_of(claim, run) if isinstance(claim, Check) else Judge(claim, run)
