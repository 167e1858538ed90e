"""Put every typo in every formula of the registry, one at a time, and see what `verify` does.

    python benchmarks/typos.py [CLAIM ...]

Some changes leave a formula true, such as P for its inverse where P² = 1. One counts as harmless
only if algebra proves it so. Any other that `verify` accepts is a survivor.
"""

import ast
import copy
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product

import numpy as np
from typo_kinds import typos

from phasetrack.derivations import CLAIMS
from phasetrack.derivations.evidence import Run
from phasetrack.derivations.paper.checks import (
    Algebra,
    Approximation,
    Argued,
    Definition,
    MatrixAlgebra,
    Premise,
)
from phasetrack.derivations.paper.entry import PaperClaim
from phasetrack.derivations.paper.evaluation.interpreter import Interpreter
from phasetrack.derivations.paper.language.formula import Formula, Relation
from phasetrack.derivations.paper.language.notation import NAMES
from phasetrack.derivations.paper.outcomes import by_methods, evaluated
from phasetrack.derivations.paper.scope import Model
from phasetrack.derivations.paper.selection import named
from phasetrack.derivations.paper.step import Step
from phasetrack.derivations.prover.algebra.normal_form import vanishes
from phasetrack.derivations.running.judging import judge
from phasetrack.support.faults import note_fault

CAUGHT, HARMLESS, SURVIVED = "caught", "proved true", "survived"
#: The evaluation missed it, and only a proof or a later step caught it.
MISSED = "caught, but not by evaluation"
_ASSUMED = (Definition, Premise, Argued, Approximation)


@dataclass(frozen=True)
class Typo:
    """``step`` of ``claim``, with ``text`` for its "formula" or for its "where"."""

    claim: PaperClaim
    step: Step
    field: str
    kind: str
    text: Formula

    def __str__(self) -> str:
        return f"{self.claim.id}: {self.text}"


def typos_of(claim: PaperClaim, step: Step) -> list[Typo]:
    """Those in a step's formula, and those in its conditions that make it claim more."""
    found = [Typo(claim, step, "formula", *typo) for typo in typos(step.formula)]
    for _, where in typos(step.where) if step.where else ():
        if _is_wider(where, step.where):
            found.append(Typo(claim, step, "where", "condition", where))
    return found


def printed_steps(claims=CLAIMS) -> list[tuple[PaperClaim, Step]]:
    """Each step that is not statistical, once, and the printed form of each erratum."""
    owners = {}
    for claim in (claim for claim in claims if claim.kind != "statistical"):
        for step in (*claim.steps, *filter(None, [claim.printed])):
            owners.setdefault(step, claim)
    return [(claim, step) for step, claim in owners.items()]


def fate(typo: Typo, run: Run) -> str:
    """What comes of a typo. The evaluation goes first, since it is the cheap part of `verify`."""
    step, original = typo.step, typo.step.formula
    with mistyped(typo, run) as trial:
        if step is typo.claim.printed:
            if not judge(typo.claim, trial):
                return CAUGHT
        else:
            try:
                evaluated(step, trial)
            except Exception as error:
                note_fault(error)  # a crash of ours must not pass for a typo that was caught
                return CAUGHT
        is_proof = all(isinstance(method, Algebra | MatrixAlgebra) for method in step.methods)
        if is_proof and step is not typo.claim.printed and not by_methods(step, trial).failures:
            return HARMLESS
        if typo.field == "formula" and _is_respelling(step.formula, original):
            return HARMLESS
        affected = [c for c in CLAIMS if c is typo.claim or _rests_on(c, step)]
        return SURVIVED if all(judge(claim, trial) for claim in affected) else MISSED


def methods_accept(typo: Typo, run: Run) -> bool:
    """Whether some method that computes accepts all the relations of its own that have changed."""
    before = [str(relation) for _, relation in typo.step.checks()]
    with mistyped(typo, run) as trial:
        try:
            checks = list(zip(typo.step.checks(), before, strict=True))
        except Exception:
            return False
        changed = [(m, r) for (m, r), old in checks if str(r) != old]
        changed = [(m, r) for m, r in changed if not isinstance(m, _ASSUMED)]
        proofs = [(m, r) for m, r in changed if m is not typo.step.also]
        return bool(proofs) and all(_accepts(m, r, typo.step, trial) for m, r in proofs)


@contextmanager
def mistyped(typo: Typo, run: Run) -> Iterator[Run]:
    """Put the typo in the registry. The run yielded shares what the typo cannot have changed."""
    step, old = typo.step, getattr(typo.step, typo.field)

    def is_stale(key: object) -> bool:
        steps = [x for x in (key if isinstance(key, tuple) else [key]) if isinstance(x, Step)]
        return any(x is step or step in x.rests_on or step in _second_line(x) for x in steps)

    trial = copy.copy(run)
    trial._store = {key: value for key, value in run._store.items() if not is_stale(key)}
    setattr(step, typo.field, typo.text)
    try:
        yield trial
    finally:
        setattr(step, typo.field, old)
        run._store |= {key: value for key, value in trial._store.items() if not is_stale(key)}


def _second_line(step: Step) -> list[Step]:
    return [use.step for use in step.also.given] if step.also else []


def _rests_on(claim: PaperClaim, step: Step) -> bool:
    is_beneath = any(step is x or step in x.rests_on for x in claim.steps)
    return is_beneath and claim.kind != "statistical"


def _accepts(method, relation: Relation, step: Step, run: Run) -> bool:
    try:
        method.check(relation, step, run)
    except Exception:
        return False
    return True


def _is_respelling(new: Formula, old: Formula) -> bool:
    """Whether algebra, with no step given, shows each side to be what it was."""
    try:
        links = list(zip(new.links, old.links, strict=True))
    except Exception:
        return False
    sides = [pair for a, b in links for pair in ((a.left, b.left), (a.right, b.right))]
    return all(a.op == b.op for a, b in links) and all(a == b or vanishes(a - b) for a, b in sides)


def _is_wider(new: Formula, old: Formula) -> bool:
    """Whether the new conditions allow something that the old ones do not, on a grid of values."""
    names = sorted({x.id for part in old.parts for x in ast.walk(part) if isinstance(x, ast.Name)})
    axes = []
    for symbol in (NAMES[name].value for name in names):
        values = np.arange(-6.0, 12) if symbol.is_integer else np.arange(-6.0, 13) / 3
        axes.append(values[values >= 0] if symbol.is_nonnegative else values)
    grid = dict(zip(names, np.array(list(product(*axes))).T, strict=True))
    if "n" in grid and "p" in grid:
        grid["p"] = 2 * grid["n"] + 2
    here = Interpreter(Model(0), {}, grid, 1)
    with np.errstate(all="ignore"):
        now, before = (np.all([here.holds(x) for x in f.parts], axis=0) for f in (new, old))
    return bool(np.any(now & ~before))


def main() -> None:
    run, start = Run((6,)), time.process_time()
    counts = Counter()
    chosen = [claim for name in sys.argv[1:] for claim in named(name, simulate=False)]
    steps = printed_steps(chosen or CLAIMS)
    for claim, step in steps:
        for typo in typos_of(claim, step):
            counts[found := fate(typo, run)] += 1
            if found in (SURVIVED, MISSED):
                print(f"{found}: {typo}", flush=True)
    print(f"{counts.total()} typos in {len(steps)} formulas: {dict(counts)}")
    print(f"{time.process_time() - start:.0f} s of CPU")


if __name__ == "__main__":
    main()
