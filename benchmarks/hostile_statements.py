"""Generate statements whose truth is known by construction, and count the wrong verdicts.

    python benchmarks/hostile_statements.py [COUNT] [SEED] [--kind KIND] [--work CALLS] [--jobs N]
    python benchmarks/hostile_statements.py --replay SEED/NUMBER

Each distinct statement is judged twice. The prover is first "alone", with its sampling and the
cross-check switched off, and then only "proved" and "exact" count as passes. Then it is judged as
"shipped". To get through many, there is one lasting process for each core, and a search may do only
``--work`` calls of Python functions. A user's claim may do far more, and is decided more often.
"""

import argparse
import gc
import multiprocessing
import random
import signal
import sys
import time
from collections import Counter, deque
from contextlib import ExitStack
from itertools import count
from multiprocessing.connection import wait
from typing import NamedTuple
from unittest import mock

import sympy as sp
from hostile_kinds import KINDS

from phasetrack.derivations import wording
from phasetrack.derivations.evidence import Doubt, RefutedError, UndecidedError
from phasetrack.derivations.prover.decision import decide
from phasetrack.derivations.prover.enclosures.evaluation import OutOfTimeError
from phasetrack.derivations.prover.problem import Allowance, Budget, NeedsSearchError, Problem
from phasetrack.derivations.prover.trial import Trial
from phasetrack.derivations.running.two_routes import Question, VetoedError, answer
from phasetrack.derivations.statements.assumptions import Assumed
from phasetrack.derivations.statements.background import Background
from phasetrack.derivations.statements.glossary import Glossary
from phasetrack.derivations.statements.statement import read_statement
from phasetrack.support.cores import usable_cores
from phasetrack.support.faults import note_fault
from phasetrack.symbolic import InputError

MODES = ("alone", "shipped")
WORK = 30_000
#: The CPU time for one statement, as a last guard.
SECONDS = 3


class Judged(NamedTuple):
    """Passed, refuted or undecided, with the verdict's words."""

    outcome: str
    words: str
    #: What was unusual, if anything was: VETOED, STOPPED, CRASHED or UNCHECKED.
    event: str = ""


class Result(NamedTuple):
    """What came of one statement. ``verdicts`` has how it was `Judged` in each mode."""

    name: str
    kind: str
    fingerprint: int
    is_true: bool
    verdicts: dict
    seconds: float

    def is_wrong(self, mode):
        """Whether a false statement passed, or a true one was refuted."""
        return self.verdicts[mode][0] == ("refuted" if self.is_true else "passed")


def generate(name, only=None):
    """The kind and the statement that a name such as "1/17" stands for."""
    generator = random.Random(name)
    [kind] = generator.choices(list(KINDS), KINDS.values())
    kind = next((x for x in KINDS if x.__name__ == only), kind)
    while True:
        try:
            case = kind(generator)
        except (TypeError, ValueError):  # SymPy refuses to build it, as with Max(I, 0)
            continue
        if case and all(isinstance(x, sp.Rel | sp.Or) for x in case.where):
            sides = sp.Tuple(case.left, case.right)
            if case.left != case.right and not sides.has(sp.nan, sp.zoo):
                return kind.__name__, case


def without_sampling():
    """A context in which a point that meets the hypotheses is taken to agree, unevaluated."""
    visit, advance, finish = Trial.visit, Trial.advance, Trial.finish

    def take_on_trust(self, chosen):
        for point in chosen:  # a relation between numbers is not sampled, but computed
            self.agreed.append(point) if point else visit(self, [point])

    def give_up(self):
        if self.problem.whole.free_symbols:
            raise UndecidedError("no proof was found")
        return finish(self)

    stack = ExitStack()
    stack.enter_context(mock.patch.object(Trial, "visit", take_on_trust))
    stack.enter_context(mock.patch.object(Trial, "advance", lambda self, *_: advance(self, 1)))
    stack.enter_context(mock.patch.object(Trial, "finish", give_up))
    return stack


def budget(work, may_search):
    """So many calls of Python functions, and about as much time for Z3."""
    allowance = Allowance(left=work, solver=20 * work)
    return Budget(time.monotonic() + 10 * SECONDS, may_search, work=allowance)


def staged(task, subject, work):
    """What the pool of workers does: first the quick methods, and then the search."""
    try:
        return task(subject, budget(work, may_search=False))
    except (NeedsSearchError, OutOfTimeError):
        return task(subject, budget(work, may_search=True))


def judge(case, mode, work=WORK):
    """The verdict, and its words."""
    try:
        read = read_statement(case.statement, case.digits, list(case.where), case.order, SECONDS)
        [link] = read.links
        assumed = Assumed(Glossary(), (), read.hypotheses, case.determines)
        background = Background(assumed.glossary, 0, [assumed])
        background.require_one_reading([link])
        hypotheses = background.given(link).hypotheses if case.determines else read.hypotheses
        options = {"determined": frozenset(case.determines)}
        settled = background.link(link, verbatim=True)
        problem = Problem(*settled, hypotheses, read.digits, read.is_definite, **options)
        if mode == "shipped":
            found = staged(answer, Question(problem, problem), work)
        else:
            with without_sampling():
                found = decide(problem, budget(work, may_search=True))
    except RefutedError as error:
        return Judged("refuted", str(error), "UNCHECKED" if error.caveat else "")
    except VetoedError as error:
        return Judged("undecided", str(error), "VETOED")
    except (UndecidedError, InputError, OutOfTimeError) as error:
        return Judged("undecided", str(error))
    except Exception as error:  # a user is told that such a claim is undecided, too
        note_fault(error)
        return Judged("undecided", f"crashed with {type(error).__name__}: {error}", "CRASHED")
    outcome = "passed" if found.is_proof or mode == "shipped" else "undecided"
    is_unchecked = any(x.kind is Doubt.NOT_CROSS_CHECKED for x in found.caveats)
    return Judged(outcome, wording.verdict(found), "UNCHECKED" if is_unchecked else "")


def examine(name, only=None, work=WORK):
    """Generate one statement, and judge it in both modes."""
    start = time.process_time()
    kind, case = generate(name, only)
    verdicts = {mode: judge(case, mode, work) for mode in MODES}
    is_true, seconds = case.witness is None, time.process_time() - start
    return Result(name, kind, hash(case), is_true, verdicts, seconds)


def _serve(names, only, work, pipe):
    for name in names:
        # The timer ends this process even in compiled code, as a worker's timeout would.
        signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
        pipe.send(examine(name, only, work))


def _in_processes(names, only, work, jobs):
    """Each result, from processes that take every ``jobs``-th name and are replaced if they end."""
    # Forked processes share the Dummies and the hashes, so equal statements are seen as equal.
    context, shares = multiprocessing.get_context("fork"), {}

    def start(share):
        receiver, sender = context.Pipe(duplex=False)
        context.Process(target=_serve, args=(share, only, work, sender), daemon=True).start()
        shares[receiver] = deque(share)
        sender.close()

    for first in range(jobs):
        start(names[first::jobs])
    while shares:
        for pipe in wait(list(shares)):
            try:
                yield pipe.recv()
                shares[pipe].popleft()
            except EOFError:
                if left := list(shares.pop(pipe)):
                    kind, case = generate(left[0], only)
                    verdicts = dict.fromkeys(
                        MODES, Judged("undecided", "it ran out of time", "STOPPED")
                    )
                    yield Result(left[0], kind, hash(case), case.witness is None, verdicts, SECONDS)
                    start(left[1:])


def run(total, seed, only=None, work=WORK, jobs=0):
    """The results for ``total`` distinct statements of a seed. With no jobs, it works in place."""
    seen, numbers = set(), count()
    while missing := total - len(seen):
        names, before = [f"{seed}/{next(numbers)}" for _ in range(missing)], len(seen)
        here = (examine(name, only, work) for name in names)
        for result in _in_processes(names, only, work, jobs) if jobs else here:
            if result.fingerprint not in seen:
                seen.add(result.fingerprint)
                yield result
        if len(seen) == before and missing > 20:
            return  # this kind has no more


def describe(result, only=None):
    """A statement, its truth, its verdicts, and how to try it again."""
    _, case = generate(result.name, only)
    symbols = sp.Tuple(case.left, case.right, *case.where).free_symbols
    lines = [
        f"{result.kind}: {case.left} {case.op} {case.right}, where {list(case.where)}",
        f"with {', '.join(sorted(map(sp.srepr, symbols)))}; digits={case.digits}",
        f"determines {list(case.determines)}",
        "is true" if result.is_true else f"is false, at {case.witness}",
        *(f"{mode}: {' - '.join(result.verdicts[mode][:2])}" for mode in MODES),
        f"--replay {result.name}{f' --kind {only}' if only else ''}",
    ]
    return "\n    ".join(lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("count", nargs="?", type=int, default=20_000)
    parser.add_argument("seed", nargs="?", type=int, default=1)
    parser.add_argument("--kind", choices=[kind.__name__ for kind in KINDS])
    parser.add_argument("--work", type=int, default=WORK)
    parser.add_argument("--jobs", type=int, default=usable_cores())
    parser.add_argument("--replay", metavar="SEED/NUMBER")
    options = parser.parse_args()
    if options.replay:
        print(describe(examine(options.replay, options.kind, options.work), options.kind))
        return 0
    for number in range(10):  # what is imported or cached now need not be so in each process
        examine(f"0/{number}", "real_relation")
    gc.freeze()
    gc.set_threshold(50_000)  # as in the workers: SymPy makes many objects, and little garbage
    tally, start = Counter(), time.perf_counter()
    for result in run(options.count, options.seed, options.kind, options.work, options.jobs):
        events = {x.event for x in result.verdicts.values()}
        notes = {
            "WRONG": any(map(result.is_wrong, MODES)),
            **{x: x in events for x in ("VETOED", "STOPPED", "CRASHED")},
        }
        if any(notes.values()):
            print(*(x for x in notes if notes[x]), describe(result, options.kind), flush=True)
        if (done := tally["all", True] + tally["all", False]) and done % 1000 == 0:
            print(f"{done} statements, {tally['all', 'seconds']:.0f} CPU s", flush=True)
        for kind in (result.kind, "all"):
            tally[kind, result.is_true] += 1
            tally[kind, "seconds"] += result.seconds
            tally[kind, "vetoed"] += notes["VETOED"]
            tally[kind, "unchecked"] += "UNCHECKED" in events
            for mode in MODES:
                tally[
                    kind, mode, "wrong" if result.is_wrong(mode) else result.verdicts[mode][0]
                ] += 1
    outcomes = ("passed", "refuted", "undecided", "wrong")
    print(f"\n{'':28}{'the prover alone':^40}{'as shipped':^60}")
    heads = (*outcomes, *outcomes, "vetoed", "unchecked", "CPU s")
    print(f"{'':14}{'true':>7}{'false':>7}", *(f"{x:>9}" for x in heads))
    for kind in (*(x.__name__ for x in KINDS), "all"):
        cells = [tally[kind, mode, x] for mode in MODES for x in outcomes]
        cells += [tally[kind, x] for x in ("vetoed", "unchecked", "seconds")]
        print(
            f"{kind:14}{tally[kind, True]:7}{tally[kind, False]:7}", *(f"{x:9.0f}" for x in cells)
        )
    print(f"Seed {options.seed}, {time.perf_counter() - start:.0f} s on {options.jobs} cores")
    return int(any(tally["all", mode, "wrong"] for mode in MODES))


if __name__ == "__main__":
    sys.exit(main())
