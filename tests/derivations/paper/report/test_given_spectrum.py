"""The report's section on a user's spectrum."""

import dataclasses
import re
from pathlib import Path

import pytest
import sympy as sp

from phasetrack.derivations import write_report
from phasetrack.derivations.evidence import Run
from phasetrack.derivations.paper.report.given_spectrum import section
from phasetrack.derivations.paper.report.given_spectrum.claims import derive
from phasetrack.derivations.running.judging import judge
from phasetrack.derivations.wording import mark
from phasetrack.numeric import read_spectrum
from phasetrack.symbolic import InputError, PowerLaw, SqueezedLight
from phasetrack.symbolic.spectrum_parser import parse_spectrum

pytestmark = pytest.mark.filterwarnings("ignore:.*too large for the linearisation")
NOISE = Path(__file__).parents[4] / "docs/examples/laser_noise.csv"
ERRORS, RADICALS = ["filter", "smoother"], ["factor", "filter-radicals", "smoother-radicals"]
RATIONAL = ["polynomials", *ERRORS]
CASES = {
    "even p": (PowerLaw(4, 1000), [*ERRORS, "lag"]),
    "other p": (parse_spectrum("3/w^2.5"), ERRORS),
    "resonance": (
        parse_spectrum("1e9/((w^2-1e4)^2+w^2)"),
        [*RATIONAL, *RADICALS, "lag", "state-space"],
    ),
    "sixth order": (parse_spectrum("1/(w^6+w^2+1)"), [*RATIONAL, "lag", "state-space"]),
    "no closed form": (parse_spectrum("1/w^1.5+1e3/w^3"), ERRORS),
    "measured": (read_spectrum(NOISE, tail="fit"), ERRORS),
}


def failed(claims):
    """The claims that fail. Each of them must be refuted, and not just left undecided."""
    verdicts = [judge(claim, Run((2,))) for claim in claims]
    assert [str(v) for v in verdicts if not v and v.failures[0].residual is None] == []
    return [v.claim.id.removeprefix("given-spectrum-") for v in verdicts if not v.passed]


def spoiled(row):
    """Each number, moved by a few units in its last digit."""
    errors = {name: getattr(row.bounds, name) * sp.Float(1 + 3e-5) for name in ERRORS}
    bounds = dataclasses.replace(row.bounds, **errors)
    return dataclasses.replace(row, bounds=bounds, lagged=row.lagged * 1.001)


@pytest.mark.parametrize(("spectrum", "names"), CASES.values(), ids=CASES)
def test_a_second_route_confirms_each_number_and_rejects_a_wrong_one(spectrum, names):
    request = section.read_request(spectrum, "1e9", "0.8", True, "1e-5")
    study = section.study(request, 6, None)
    assert study.claims == study.derived.named("floor", *names)
    assert len(study.claims) == len(names) + 1
    assert failed(study.claims) == []
    wrong = dataclasses.replace(study.result, rows=[spoiled(row) for row in study.result.rows])
    assert failed(derive(wrong).claims) == [
        name for name in names if name not in ("factor", "polynomials")
    ]


@pytest.mark.parametrize(
    ("light", "names"),
    [
        (SqueezedLight(6, 10), ["floor", *ERRORS, "lag"]),
        ("best", ["floor", *ERRORS, "lag"]),
        (SqueezedLight(10, bandwidth=400), ["bound"]),
    ],
)
def test_squeezed_light_is_confirmed_too(light, names):
    study = section.study(
        section.read_request(PowerLaw(4, 1), 1e3, 0.9, False, None, light), 6, None
    )
    assert failed(study.claims) == []
    marks = {mark(judge(claim, Run((2,)))._found).word for claim in study.claims}
    assert marks == {"numerical" if names == ["bound"] else "in approx."}
    [row] = study.result.rows
    errors = {x: getattr(row.bounds, x) * sp.Float(1.001) for x in ("qcrb", *ERRORS)}
    wrong = dataclasses.replace(row, bounds=dataclasses.replace(row.bounds, **errors))
    assert failed(derive(dataclasses.replace(study.result, rows=[wrong])).claims) == names


def test_poles_that_coincide_leave_the_smoother_checked():
    request = section.read_request(parse_spectrum("1/(w^4+2*w^2)"), "1/4", 1, False, None)
    study = section.study(request, 8, None)
    assert study.derived.named("smoother")
    assert failed(study.claims) == []


def test_their_case_leads_the_results_and_has_macros(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    options = {"spectrum": parse_spectrum("4/(w^2+9)"), "flux": [1, 10], "lag": 0.1, "digits": 4}
    report = write_report(tmp_path, claims="wiener-filter", **options)
    macros, text = report.macros.read_text(), report.tex.read_text()
    # The filter's rate is 5 at flux 1 and 13 at flux 10, and the smoother's error is 2 over that.
    lagged = 0.4 + 0.1 * float(sp.exp(-1))
    for name, value in {
        "qcrb/1": 0.4,
        "filter/1": 0.5,
        "filter/2": 0.25,
        "fixedlag/1": lagged,
    }.items():
        assert rf"\ptdefine{{given/{name}}}{{{10 * value:.3f}\times10^{{-1}}}}" in macros
    assert r"\ptdefine{given/gain/1}{1.250}" in macros
    assert rf"\ptdefine{{given/lag/1}}{{{float(sp.log(25)):.2f}\times10^{{-1}}}}" in macros
    assert text.index(r"4.000\times10^{-1}") < text.index(r"\begin{equation")
    assert "V_F = 0.125000" in text  # a number, and not a matrix with one entry


@pytest.mark.slow
def test_the_broadband_value_is_never_called_a_bound(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    options = {"spectrum": PowerLaw(2, 1), "flux": 1e4, "light": SqueezedLight(6), "brief": True}
    report = write_report(tmp_path, p=2, **options)
    macros, text = report.macros.read_text(), " ".join(report.tex.read_text().split())
    assert "qcrb is a mean-field value and not a true bound" in macros
    assert "& Mean field &" in text
    assert "leaves out the information in the squeezing's own photons" in text
    assert not re.search(r"(limit|bound) on the mean-square error of (the|its) phase is", text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flux": 1}, "need a spectrum"),
        ({"light": "best"}, "need a spectrum"),
        ({"heterodyne": True}, "need a spectrum"),
        ({"spectrum": PowerLaw(2, 1)}, "needs a flux"),
    ],
)
def test_options_that_belong_together(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        write_report(tmp_path, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.tex
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--p", "3", "--kappa", "1", "--flux", "1/4"], "3.8490018"),
        (["--spectrum", "4/(w^2+9)", "--flux", "1..1e40", "--lag", "0.1"], "5.0000000"),
        (["--spectrum", "(1+w^2)^3/(1.2345+0.321*w^2)^9", "--flux", "1e3", "--heterodyne"], ""),
        (["--p", "2", "--kappa", "1", "--flux", "1e4", "--squeezing", "best"], "14.33"),
        (["--file", "50% of #1 & a_b.csv", "--flux", "1e11"], r"50\% of \#1 \& a\_b.csv"),
    ],
)
def test_the_section_compiles_cleanly(
    cli, tmp_path, compiles_cleanly, monkeypatch, options, expected
):
    monkeypatch.chdir(tmp_path)
    Path("50% of #1 & a_b.csv").write_bytes(NOISE.read_bytes())
    done = cli("report", "wiener-filter", *options, "-o", ".")
    assert done.status == 0, done.out + done.err
    assert expected in Path("report.tex").read_text()
    compiles_cleanly(tmp_path)
