"""A seeded sample of the statements of benchmarks/hostile_statements.py, whose truth is known."""

from collections import Counter

import pytest
import sympy as sp
from hostile_cases import Case, fails
from hostile_kinds import KINDS
from hostile_laws import FUNCTIONS, STEPS, equations, relations_of_reals
from hostile_ranges import RANGES, closure
from hostile_statements import MODES, describe, examine, judge, run

from phasetrack.derivations.evidence import Evidence, Strength
from phasetrack.derivations.prover import decision
from phasetrack.derivations.prover.known_functions import KNOWN

FACTS = {
    "any": lambda u: True,
    "large": lambda u: u > 1,
    "small": lambda u: -1 < u < 1,
    "right": lambda u: sp.re(u) > 0,
    "upper": lambda u: sp.im(u) > 0,
    "nonzero": lambda u: u != 0,
}


@pytest.mark.parametrize("count", [15, pytest.param(250, marks=pytest.mark.slow)])
def test_no_verdict_is_wrong_with_the_prover_alone_or_as_shipped(count):
    results = list(run(count, seed=count))
    assert [describe(x) for x in results if any(map(x.is_wrong, MODES))] == []
    assert [describe(x) for x in results if x.verdicts["shipped"].event == "VETOED"] == []
    # Deciding nothing would be no success.
    seen = Counter((mode, x.verdicts[mode][0]) for x in results for mode in MODES)
    for outcome in [("alone", "passed"), ("shipped", "passed"), ("shipped", "refuted")]:
        assert seen[outcome] >= count / 5


def test_a_conjugate_on_a_cut_is_not_moved_inside_when_a_hypothesis_makes_a_symbol_real():
    z, third = sp.Symbol("z"), sp.Rational(1, 3)
    sides = sp.conjugate(sp.legendre(third, z), evaluate=False), sp.legendre(third, z.conjugate())
    found = judge(Case(sides[0], "==", sides[1], (sp.Eq(sp.im(z), 0),)), "alone")
    assert found[:2] == ("undecided", "no proof was found")


def test_a_prover_that_passes_everything_is_found_out(monkeypatch):
    monkeypatch.setattr(decision, "_decide", lambda problem, budget: Evidence(Strength.PROVED))
    results = [examine(f"0/{number}", "identity") for number in range(12)]
    false = [x for x in results if not x.is_true]
    assert false
    assert all(x.is_wrong("alone") for x in false)
    assert any(x.verdicts["shipped"].event == "VETOED" for x in false)


def test_the_generator_uses_every_function_of_the_table():
    assert set(KNOWN) <= {function for function, _, _ in FUNCTIONS + STEPS}
    assert len({kind.__name__ for kind in KINDS}) == len(KINDS)


def test_each_member_of_a_range_is_in_it_and_has_its_facts():
    for chosen in RANGES:
        for u in map(sp.S, chosen.members):
            assert all(getattr(u, f"is_{fact}") for fact in chosen.declared.split())
            assert all(sp.expand(x) is sp.true for x in chosen.where(u)), (chosen, u)
            for fact in closure(chosen.facts):
                assert FACTS[fact](u) if fact in FACTS else getattr(u, f"is_{fact}"), (chosen, u)


@pytest.mark.slow
def test_each_law_holds_at_the_members_of_its_ranges():
    u = sp.Symbol("u")
    laws = [(needs, (left, "==", right)) for needs, law in equations(u) for left, right in [law()]]
    laws += [(f"{needs} real", law()) for needs, law in relations_of_reals(u)]
    for needs, law in laws:
        ranges = (x for x in RANGES if closure(needs) <= closure(x.facts))
        for member in {sp.S(member) for x in ranges for member in x.members}:
            assert not fails(*law, {u: member}), (law, member)
