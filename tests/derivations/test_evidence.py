"""What a pass says that it rests on, and that no verdict depends on how it is worded."""

import json
import pickle
import re

import pytest
import sympy as sp
from sympy import Eq, Integral, Symbol, oo

from phasetrack.derivations import Claim, Derivation, verify, wording, write_report
from phasetrack.derivations.evidence import (
    Caveat,
    Condition,
    Doubt,
    Evidence,
    Proviso,
    Reproduction,
    Strength,
    Support,
    UndecidedError,
    weakest,
)
from phasetrack.derivations.prover.scalars.rules import RULES
from phasetrack.derivations.running import questions
from phasetrack.derivations.running.grounds import earlier_check
from phasetrack.derivations.running.pool import FaultError
from phasetrack.derivations.running.two_routes import Question, answer
from phasetrack.support.messages import Message, equals
from phasetrack.symbolic import filter_prefactor

a, b, p = sp.symbols("a b p", positive=True)
x, t = sp.symbols("x t", real=True)
AREA = Integral(sp.exp(-a * t), (t, 0, oo))
PROVED = Evidence(Strength.PROVED)


@pytest.fixture
def knowing(monkeypatch):
    """A prover that knows a bare integral, with the evidence given, and nothing built on it."""

    def install(evidence):
        def limited(question, budget):
            posed = question.posed
            if not posed.sides.has(Integral):
                return answer(Question(posed, posed), budget)
            if isinstance(posed.left, Integral):
                return evidence
            raise UndecidedError("too hard")

        monkeypatch.setattr(questions, "answer", limited)

    return install


def built_on_an_area(where=None):
    d = Derivation("mine")
    d.check("area", (AREA, 1 / a), where=where)
    d.check("twice", (2 * AREA, 2 / a), where=where)
    return d


@pytest.mark.parametrize(
    ("statement", "where", "evidence", "conditions"),
    [
        ((sp.Abs(x), x), x > 0, "proved, for x > 0", ["for x > 0"]),
        ((x * t, t * x), [x > 0, Eq(t, 2)], "proved, for x > 0 and t == 2", None),
        ((x, x), [(x > 1) | (x < 0), t > 0], "proved, for (x > 1 or x < 0) and t > 0", None),
        ((Integral(2 * x, x), x**2), None, "proved, up to a constant", ["up to a constant"]),
        (lambda p: (filter_prefactor(p), filter_prefactor(p)), p > 2, "exact for p = 4", []),
        (lambda n: (sp.Abs(n * x), n * x), x > 0, "exact for p = 2, 4, for x > 0", ["for x > 0"]),
    ],
)
def test_a_pass_states_its_own_conditions(statement, where, evidence, conditions):
    verification = verify(Claim("mine", statement, where=where), p="2,4")
    [record] = json.loads(verification.to_json())["claims"]
    assert record["evidence"] == evidence
    assert conditions is None or record["conditions"] == conditions


def test_a_step_of_the_registry_states_its_conditions_and_its_premises():
    [verdict] = verify("squeezed-gain", p=2)
    stated, approximation = verdict.conditions
    assert stated == "for p > 1"
    assert approximation.startswith("within our approximation (small errors")
    assert "cited premise: Wiener's error formulas" in verdict.uses
    assert (verdict.basis, wording.mark(verdict._found).word) == ("proved", "in approx.")


def test_a_check_names_what_it_was_given_and_nothing_else():
    d = Derivation("mine")
    twice = d.define(Symbol("g"), 2 * x)
    d.define(Symbol("unused"), t)
    d.assume(x > 0, id="sign")
    d.assume(a > b)
    d.check("size", (sp.Abs(twice), 2 * x))
    [verdict] = verify(d)
    assert (verdict.evidence, verdict.conditions) == ("proved", ())
    assert verdict.uses == ("assumption sign: x > 0 (perhaps not needed)", "definition of g")


def test_a_lemma_is_certain_where_its_own_hypotheses_hold(knowing):
    knowing(PROVED)
    _, later = verify(built_on_an_area(a > 1))
    assert later.evidence == "proved, for a > 1, using area"
    assert (later.uses, wording.mark(later._found).word) == (("check area",), "proved")


@pytest.mark.parametrize(
    "earlier",
    [
        *(PROVED.provided(Condition(x, ("z",))) for x in Proviso if x is not Proviso.HYPOTHESIS),
        *(PROVED.despite(Caveat(x, "z")) for x in Doubt),
        Evidence(Strength.PROVED, estimated=frozenset({"an integral"})),
    ],
)
def test_anything_else_that_is_attached_to_a_lemma_makes_it_uncertain(knowing, earlier):
    knowing(earlier)
    d = built_on_an_area()
    d.check("wrong", (2 * AREA, 3 / a))
    _, later, wrong = verify(d)
    assert later.evidence.startswith("follows from area, but area holds only thus: proved, ")
    assert len(later.conditions) == len(earlier.conditions)
    assert not later._found.is_certain
    assert wording.mark(later._found).word == "proved*"
    [failure] = wrong.failures
    assert failure.residual is None
    assert "for which there is no proof, it would be false" in failure.reason


def test_a_weakness_passes_down_a_chain_of_checks(knowing):
    knowing(Evidence(Strength.DIGITS, digits=15).on_sympys_word({"integrate"}))
    d = Derivation("mine")
    d.check("first", (AREA, 1 / a))
    d.check("second", (AREA**2 + 1, 1 / a**2 + 1))
    _, second = verify(d)
    third = PROVED.using(*earlier_check("second", second._found))
    assert (third.basis, third.is_certain, wording.mark(third).word) == (
        "digits",
        False,
        "confirmed",
    )
    assert wording.verdict(third) == (
        "follows from second, but first holds only by SymPy's integrate, confirmed to 15 digits"
    )


def test_a_fault_in_one_attempt_is_not_hidden_by_the_next(monkeypatch):
    def faulty(question, budget):
        if question.posed.hypotheses:
            raise UndecidedError("too hard")
        raise FaultError("a fault")

    d = Derivation("mine")
    d.assume(a > b)
    d.check("any", (x, t))
    monkeypatch.setattr(questions, "answer", faulty)
    [verdict] = verify(d)
    assert verdict.failures[0].reason == "undecided: a fault"


def test_several_links_have_the_weakest_strength_and_every_condition():
    real = Condition(Proviso.REAL, ("z",))
    found = weakest([PROVED.by("one").provided(real), Evidence(Strength.DIGITS).by("other")])
    assert (found.strength, found.conditions) == (Strength.DIGITS, (real,))
    assert found.rules == ("one", "other")


def test_a_result_records_its_rule():
    [verdict] = verify(Claim("mine", (sp.sin(2 * x), 2 * sp.sin(x) * sp.cos(x))))
    [rule] = verdict._found.rules
    assert rule in {x.name for x in RULES}


def test_every_kind_has_its_words():
    assert set(wording._CONDITIONS) == set(Proviso)
    assert set(wording._GROUNDS) == set(Support)
    for strength in Strength:
        found = Evidence(strength, reproduction=Reproduction.CONFIRMED)
        assert wording.verdict(found)
        assert wording.mark(found) in wording.legend()


def test_public_results_hold_ordinary_strings_and_a_message_survives_a_worker():
    good, bad = verify([Claim("good", (x, x), where=x > 0), Claim("bad", (x, 2 * x))])
    texts = good.evidence, *good.conditions, bad.failures[0].reason, bad.failures[0].residual
    assert {type(text) for text in texts} == {str}
    assert "the left side is" in bad.failures[0].reason
    message = Message("at ", equals("x", "1"))
    assert pickle.loads(pickle.dumps(str(UndecidedError(message)))).pieces == message.pieces


def margins(folder, monkeypatch, claims):
    """The words in the margin of a report, and all of each verdict that is not wording."""
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        report = write_report(folder, claims=claims, p=4)
    words = re.findall(r"\\ptmark\{([^}]*)\}", report.tex.read_text(encoding="utf-8"))
    return words, [(v.basis, [x.residual for x in v.failures]) for v in report.verification]


@pytest.mark.parametrize("words", ["proved", "to 3 digits where given, but only by SymPy"])
@pytest.mark.parametrize("earlier", [PROVED, Evidence(Strength.DIGITS, digits=15)])
def test_rewording_changes_no_verdict_and_no_mark(knowing, monkeypatch, tmp_path, words, earlier):
    knowing(earlier)
    d = built_on_an_area()
    d.check("wrong", (2 * AREA, 3 / a))
    d.check("ordered", sp.Gt(Symbol("z") + 1, Symbol("z"), evaluate=False))
    claims = [d, "filter-p4"]
    before = margins(tmp_path / "before", monkeypatch, claims)
    monkeypatch.setattr(wording, "_with_earlier_checks", lambda evidence: Message(words))
    for kind in Proviso:
        monkeypatch.setitem(wording._CONDITIONS, kind, lambda condition: words)
    assert next(iter(verify(d))).evidence == words
    assert margins(tmp_path / "after", monkeypatch, claims) == before
    assert {"proved*", "some $p$"} <= set(before[0])


def test_only_a_function_of_p_is_marked_as_holding_at_some_p(tmp_path, monkeypatch):
    claims = [Claim("numbers", (sp.sqrt(4), 2)), Claim("function", lambda p: (p, p))]
    words, verdicts = margins(tmp_path, monkeypatch, claims)
    assert (words, verdicts) == (["proved", "some $p$"], [("exact", [])] * 2)
