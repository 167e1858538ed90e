"""Claims about one spectrum: each derives some numbers of its survey by a second route."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import sympy as sp

from .....numeric.limits.survey import SETTLED, FluxResult, Survey
from .....numeric.spectra.density import density_of
from .....numeric.spectra.measured import MeasuredSpectrum
from .....support import inputs
from .....support.errors import ComputationError
from .....support.number_format import latex_number, scientific, short
from .....symbolic import Spectrum, filter_mse, qcrb, smoother_mse
from .....symbolic.arithmetic.balls import enclose, to_digits
from .....symbolic.arithmetic.powers import power
from .....symbolic.prefactors import filter_prefactor, qcrb_prefactor
from .....symbolic.rational import RationalSpectrum, as_fraction, stable_factor
from .....symbolic.spectra import OMEGA
from .....symbolic.wiener import power_law_units
from ....evidence import Condition, Proviso
from ...claims.lag import EVEN_ERROR, FACTOR, FIXED_LAG
from ...claims.power_law import FILTER_PREFACTOR, SMOOTHER_PREFACTOR
from ...claims.squeezed import BROADBAND
from ...claims.wiener import FILTER_ERROR, SMOOTHER_ERROR
from ...entry import PaperClaim
from ...language.formula import Formula, Relation, expression
from ...step import Step
from . import equations
from .agreement import Agreement, Balls, Point, within_rounding
from .second_routes import RationalFactor, StateSpace, by_tanh_sinh, state_space_of
from .typesetting import equation

_DIGITS = 20
_ERRORS = {"filter": "MSE_F", "smoother": "MSE_S"}


@dataclass(frozen=True)
class Derived:
    """The claims about a survey, and the form of spectrum that they rest on, if it has one."""

    claims: list[PaperClaim] = field(default_factory=list)
    #: p and κ
    power_law: tuple[sp.Expr, sp.Expr] | None = None
    fraction: RationalSpectrum | None = None
    #: The model at the first flux.
    state_space: StateSpace | None = None

    def named(self, *names: str) -> list[PaperClaim]:
        """Those of these claims that there are."""
        return [x for x in self.claims if x.id.removeprefix("given-spectrum-") in names]


@dataclass(frozen=True)
class _Case:
    """A survey, as the points at which its equations are checked."""

    result: Survey
    exact: dict[str, sp.Expr] = field(default_factory=dict)
    fraction: RationalSpectrum | None = None

    @property
    def N(self) -> str:
        """The name of the flux that sets the floor."""
        return "Ncal" if self.result.ideal else "Ncal_d"

    @property
    def digits(self) -> int:
        """The digits of the table."""
        return self.result.rows[0].bounds.digits

    def point(self, row: FluxResult, seen: sp.Expr | None = None, **exact: sp.Expr) -> Point:
        """One row of the table. With the flux ``seen``, its bound stands for MSE_S."""
        errors = {"MSE_F": row.bounds.filter, "MSE_S": row.bounds.smoother}
        errors = errors if seen is None else {"MSE_S": row.bounds.qcrb}
        flux = row.effective if seen is None else seen
        factor = self.fraction and RationalFactor(self.fraction, flux)

        def balls() -> Balls:
            printed = {name: within_rounding(x, self.digits) for name, x in errors.items()}
            return {**printed, **(factor.balls() if factor else {})}

        return Point(row.flux, {"N": row.flux, self.N: flux, **self.exact, **exact}, balls)

    def errors(self, name: str) -> list[Point]:
        """The points of one column. The bound is the error of a smoother that loses nothing."""
        points = [self.point(row) for row in self.result.rows]
        if name == "smoother" and not self.result.ideal:
            for row in self.result.rows:
                light = row.bounds.light
                points.append(self.point(row, row.flux * (light.levels()[1] if light else 1)))
        return points

    def lags(self) -> Iterator[Point]:
        """The lag that was asked for, and the one that should come within 1% of the limit."""
        for row in self.result.rows:
            if row.settling_lag:
                settled = (1 + sp.Rational(str(SETTLED))) * sp.Rational(row.bounds.smoother)
                yield self._lag(row, sp.Rational(row.settling_lag), settled)
            if row.lagged and self.result.lag and self.result.lag < sp.oo:
                yield self._lag(row, inputs.real("lag", self.result.lag), row.lagged)

    def _lag(self, row: FluxResult, lag: sp.Expr, error: sp.Expr | float) -> Point:
        def at(wait: object) -> object:
            is_right = enclose(lag).overlaps(wait)
            return within_rounding(error if is_right else 0, self.result.lag_digits)

        return _with(self.point(row, L=lag), lambda: {"MSE_at": at})

    def has_simple_poles(self, point: Point) -> bool:
        """Whether the filter's poles are distinct, as a sum over their residues needs."""
        return self.fraction is None or self.fraction.closed_loop(point.exact[self.N]).is_sqf


def derive(result: Survey) -> Derived:
    """The claims about a survey. With broadband squeezing, each is within our approximation."""
    if isinstance(result.spectrum, Spectrum) and result.rows[0].effective is None:
        return Derived([_finite_bandwidth(_Case(result), result.spectrum)])
    derived = _in_white_noise(result)
    if result.light is not None:
        for step in (step for claim in derived.claims for step in claim.steps):
            assert isinstance(step.by, Agreement)
            step.by.conditions = (Condition(Proviso.APPROXIMATION, (BROADBAND,)),)
    return derived


def _in_white_noise(result: Survey) -> Derived:
    """By the closed forms where the spectrum has them, and otherwise by another quadrature."""
    spectrum, case = result.spectrum, _Case(result)
    floor = [] if result.ideal else [_floor(case)]
    if isinstance(spectrum, Spectrum):
        if law := power_law_units(spectrum, sp.S.One):
            p, level = law[0], spectrum.expr.as_independent(OMEGA, as_Add=False)[0]
            kappa = getattr(spectrum, "kappa", None) or power(level, 1 / (p - 1))
            case = _Case(result, {"p": p, "kappa": kappa})
            return Derived([*floor, *_power_law(case, p)], power_law=(p, kappa))
        with suppress(ComputationError):  # roots that cannot be separated
            if fraction := as_fraction(spectrum):
                order = {"order": sp.Integer(fraction.denominator.degree())}
                rational = _Case(result, order, fraction)
                claims = [*floor, *_rational(rational, spectrum, fraction)]
                model = state_space_of(spectrum, fraction, result.rows[0].effective)
                claims += [_matrices(case, model)] if model else []
                return Derived(claims, fraction=fraction, state_space=model)
    return Derived([*floor, *_integrated(case)])


def _floor(case: _Case) -> PaperClaim:
    result, points = case.result, []
    for row in result.rows:
        low, high = row.bounds.light.levels() if row.bounds.light else (sp.S.One, sp.S.One)
        points.append(case.point(row, given_eta=result.efficiency, given_low=low, given_high=high))
    formula = equations.HETERODYNE_FLUX if result.heterodyne else equations.HOMODYNE_FLUX
    text = "The shot-noise floor is then that of an ideal measurement with the flux"
    if result.light is not None:
        formula = equations.SQUEEZED_FLUX
        text = """The error lets some antisqueezed noise into the signal. So the floor is that of an
            ideal coherent measurement with a flux that depends on the filter's own error:"""
    return _claim("floor", "the effective flux", (text, formula, points, case.digits))


def _power_law(case: _Case, p: sp.Expr) -> Iterator[PaperClaim]:
    is_short = p.is_Rational and p.p < 10**4
    share = f"({(p - 1) / p})" if is_short else "((p - 1)/p)"
    for name, prefactor, general, text in (
        ("filter", filter_prefactor(p), "c_F(p)", f"With this $p$, {FILTER_PREFACTOR} becomes"),
        ("smoother", qcrb_prefactor(p), "c_S(p)", f"and {SMOOTHER_PREFACTOR} becomes"),
    ):
        c = f"({prefactor})" if is_short else general
        formula = equations.POWER_LAW.format(error=_ERRORS[name], c=c, N=case.N, share=share)
        yield _error_claim(case, name, "closed form", text, formula.replace("(1)*", ""))
    if p.is_even and p <= inputs.MAX_P_EXACT:
        text = f"Because $p$ is even, {EVEN_ERROR} gives the error at any lag $L$:"
        yield from _lag_claim(
            case, text, equations.POWER_LAW_LAG.format(p=p, N=case.N, share=share)
        )


def _rational(case: _Case, spectrum: Spectrum, fraction: RationalSpectrum) -> Iterator[PaperClaim]:
    first = case.result.rows[0]
    omega = sp.Rational(RationalFactor(fraction, first.effective).scale()) * sp.Rational(7, 9)
    level = to_digits(spectrum.expr.xreplace({OMEGA: omega}), _DIGITS)

    def density(at: object) -> object:
        return within_rounding(level if enclose(omega).overlaps(at) else 0, _DIGITS)

    point = _with(case.point(first, omega=omega, u=omega**2 / 3), lambda: {"S": density})
    text = r"""The spectrum is a ratio of polynomials, and its sum with the floor has the numerator
        \(D_\varphi\):"""
    formula = equations.POLYNOMIALS.format(N=case.N)
    yield _claim("polynomials", "its polynomials", (text, formula, [point], _DIGITS - 2))
    text = rf"""The logarithm in {FILTER_ERROR} is now a sum of one term for each pole, whose
        integral is proportional to the pole's distance from the imaginary axis. So the filter's
        error measures how far its poles lie to the left of the phase's:"""
    formula = equations.FILTER_BY_POLES.format(N=case.N)
    yield _error_claim(case, "filter", "closed form", text, formula)
    if points := list(filter(case.has_simple_poles, case.errors("smoother"))):
        text = rf"""Closing the contour of {SMOOTHER_ERROR} gives a sum of residues, or that sum's
            limit where two poles coincide:"""
        yield _error_claim(
            case, "smoother", "closed form", text, equations.SMOOTHER_BY_POLES, points
        )
    else:
        text = f"Two poles coincide, and the residues of {SMOOTHER_ERROR} there give"
        yield from _value_claim(
            case, "smoother", "closed form", text, lambda N: smoother_mse(spectrum, N), case.digits
        )
    if fraction.denominator.degree() <= 2:
        yield from _in_radicals(case, spectrum, fraction)
    text = rf"""The filter's response is a sum of exponentials, whose weights \(w_k\) are the
        residues of \(-1/\mathcal H\) at simple poles \(z_k\). So at a lag $L$,
        {FIXED_LAG} becomes"""
    yield from _lag_claim(case, text, equations.LAG_BY_POLES.format(N=case.N))


def _in_radicals(
    case: _Case, spectrum: Spectrum, fraction: RationalSpectrum
) -> Iterator[PaperClaim]:
    N, z = expression(case.N), expression("z")
    top, bottom = (
        sp.Add(*(c * z**k for k, c in enumerate(stable_factor(polynomial))))
        for polynomial in (fraction.closed_loop(N), fraction.denominator)
    )
    factor = sp.Mul(top, sp.Pow(bottom, -1, evaluate=False), evaluate=False)
    points = [
        case.point(row, z=sp.Rational(RationalFactor(fraction, row.effective).scale()))
        for row in case.result.rows
    ]
    text = f"For this spectrum the poles can be found in radicals. The factor {FACTOR} is"
    title = "its factor, in radicals against the roots"
    yield _claim("factor", title, (text, _computed("factor(z)", factor), points, _DIGITS))
    for name, error, text in (
        ("filter", filter_mse, "The two errors are then"),
        ("smoother", smoother_mse, "and"),
    ):
        formula = _computed(_ERRORS[name], error(spectrum, N))
        yield _error_claim(case, name, "radicals", text, formula)


def _matrices(case: _Case, model: StateSpace) -> PaperClaim:
    point = [_with(case.point(case.result.rows[0]), model.balls)]
    return _claim(
        "state-space",
        "its covariances, against the quadrature",
        ("The filter's covariance solves", equations.FILTER_RICCATI, point, _DIGITS),
        ("and the smoother's solves", equations.SMOOTHER_LYAPUNOV, point, _DIGITS),
        (
            "They give the same errors as Wiener's integrals do:",
            equations.ERRORS_BY_MATRICES.format(N=case.N),
            point,
            case.digits,
        ),
    )


def _integrated(case: _Case) -> Iterator[PaperClaim]:
    spectrum = case.result.spectrum
    fluxes = {point.exact[case.N] for point in case.errors("smoother")}
    found = dict(zip(fluxes, map(partial(by_tanh_sinh, density_of(spectrum)), fluxes), strict=True))
    # In floating point, a sharp resonance leaves fewer digits than a table of points does.
    digits = min(case.digits, 8 if isinstance(spectrum, MeasuredSpectrum) else 6)
    for place, (name, text) in enumerate(
        (("filter", f"The integral {FILTER_ERROR} is"), ("smoother", f"and {SMOOTHER_ERROR} is"))
    ):
        values = {flux: pair[place] for flux, pair in found.items() if pair}
        yield from _value_claim(case, name, "tanh-sinh rule", text, values.get, digits)


def _finite_bandwidth(case: _Case, spectrum: Spectrum) -> PaperClaim:
    rows, digits = case.result.rows, min(case.digits, 12)
    pairs = [(x.flux, x.bounds.qcrb, qcrb(spectrum, x.flux, light=x.bounds.light)) for x in rows]
    step = _value("The bound, as a sum of residues, is", "QCRB", pairs, digits)
    return _claim("bound", "the bound, by residues against the quadrature", step)


#: The prose, the formula, the points at which it is checked, and the digits.
_Told = tuple[str, str | Formula, Sequence[Point], int]


def _value_claim(
    case: _Case,
    name: str,
    how: str,
    text: str,
    route: Callable[[sp.Expr], sp.Expr | None],
    digits: int,
) -> Iterator[PaperClaim]:
    """A column of the table against a ``route`` that has no formula, where that gives values."""
    rows = case.result.rows
    cells = [getattr(row.bounds, name) for row in rows] + [row.bounds.qcrb for row in rows]
    found = [(x.flux, cell, route(x.exact[case.N])) for x, cell in zip(case.errors(name), cells)]  # noqa: B905
    if any(value is not None for *_, value in found[: len(rows)]):
        pairs = [(flux, cell, value) for flux, cell, value in found if value is not None]
        title = f"the {name}'s error, by the {how} against the quadrature"
        yield _claim(name, title, _value(text, _ERRORS[name], pairs, digits))


def _value(
    text: str, error: str, pairs: Sequence[tuple[sp.Expr, sp.Expr, sp.Expr]], digits: int
) -> _Told:
    """Each flux has two values of an error, which must agree. The first flux's is printed."""
    points = [
        Point(flux, {"u": sp.Rational(value.evalf(_DIGITS))}, partial(_cell, error, cell, digits))
        for flux, cell, value in pairs
    ]
    flux, cell, _ = pairs[0]
    shown = rf"{Formula(error).latex} = {latex_number(scientific(cell, digits))}"
    shown += rf"\qquad \text{{at }} \mathcal N = {latex_number(short(flux))}"
    relation = Relation(expression(error), "==", expression("u"))
    return text, Formula(f"{error} by two routes", (relation,), lambda: shown), points, digits


def _cell(name: str, value: sp.Expr, digits: int) -> Balls:
    return {name: within_rounding(value, digits)}


def _computed(left: str, right: sp.Expr) -> Formula:
    """An equation whose right side SymPy found. That one expression is printed and evaluated."""
    relation = Relation(expression(left), "==", right)
    return Formula(f"{left} == {right}", (relation,), partial(equation, Formula(left).latex, right))


def _error_claim(
    case: _Case,
    name: str,
    how: str,
    text: str,
    formula: str | Formula,
    points: Sequence[Point] = (),
) -> PaperClaim:
    title = f"the {name}'s error, by the {how} against the quadrature"
    told = text, formula, points or case.errors(name), case.digits
    return _claim(f"{name}-radicals" if how == "radicals" else name, title, told)


def _lag_claim(case: _Case, text: str, formula: str) -> Iterator[PaperClaim]:
    if points := list(filter(case.has_simple_poles, case.lags())):
        if case.fraction:  # the table's MSE_F is too coarse to subtract from
            factors = (RationalFactor(case.fraction, x.exact[case.N]) for x in points)
            points = [_with(x, y.filter_error) for x, y in zip(points, factors, strict=True)]
        title = "the lags, by the closed form against the numerical factor"
        yield _claim("lag", title, (text, formula, points, case.result.lag_digits))


def _with(point: Point, more: Callable[[], Balls]) -> Point:
    return Point(point.flux, point.exact, lambda: {**point.balls(), **more()})


def _claim(name: str, title: str, *told: _Told) -> PaperClaim:
    steps = (
        Step(text, formula, Agreement(points, digits), label=f"given {name} {place}")
        for place, (text, formula, points, digits) in enumerate(told)
    )
    claim = PaperClaim(f"given-spectrum-{name}", f"The given spectrum: {title}", *steps)
    claim.topic = "given-spectrum"
    return claim
