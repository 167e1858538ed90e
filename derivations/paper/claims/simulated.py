"""Statistical claims: the theory against simulation, and each number of the paper's Section VI.

A number of the paper is allowed half a unit of its last digit, and "too small to see" is read as
2%. Each claim states what the simulation finds, so it passes where the paper does not reproduce.
"""

from functools import partial

from ...evidence import Reproduction
from ..checks.simulated import measurements
from ..checks.simulated.statistics import Reported, SampleCovariance, Simulated, measured
from ..entry import PaperClaim
from ..exposition import Topic
from ..language.notation import matrix, symbol
from ..models import Simulation
from ..step import Step
from . import squeezed
from .nonlinear import WRAPPED
from .power_law import PREFACTOR_UNIT

symbol("xi", r"\xi", positive=True)
measured("hat_c_F", r"\hat c_F(#1)", partial(measurements.prefactor, "filter"))
measured("hat_c_S", r"\hat c_S(#1)", partial(measurements.prefactor, "smoother"))
measured("r_F", "r_F(#1, #2)", partial(measurements.ratio, "filter"))
measured("r_S", "r_S(#1, #2)", partial(measurements.ratio, "smoother"))
measured("r_A", "r_A(#1, #2)", partial(measurements.ratio, "abc"))
measured("r_A_over", "r_A(#1, #2; #3)", partial(measurements.ratio, "abc"))
measured("r_printed", r"r_{\arg c}(#1)", partial(measurements.literal_abc, "printed"))
measured("r_turned", r"r_{\mathrm{turned}}(#1)", partial(measurements.literal_abc, "turned"))
measured("r_corrected", r"r_{\arg ic}(#1)", partial(measurements.literal_abc, "corrected"))
measured("hat_abc", r"\widehat{\mathrm{MSE}}_{\mathrm{ABC}}(#1, #2, #3)", measurements.damped_abc)
for _kind in "FRS":
    matrix(f"hat_V_{_kind}", rf"\hat V_{_kind}")

#: Where the theory is simulated, and to what relative error. The report tabulates the same runs.
EXPONENTS, BRIGHTNESS, FINE = "3/2, 2, 5/2, 3, 4, 5, 6, 8, 20", "1, 3, 10, 100, 1000", 0.002


def _claim(id: str, title: str, text: str, formula: str, by: Simulated | None = None) -> PaperClaim:
    return PaperClaim(id, title, Step(text, formula, by or Reported()))


THEORY = (
    _claim(
        "simulated-prefactors",
        "Both prefactors, simulated",
        f"""A hat marks a simulated quantity. The linearised loop's scaled errors were measured for
        $p = {EXPONENTS}$, and give""",
        "hat_c_F(p) == c_F(p), hat_c_S(p) == c_Q(p)",
        Simulated(at={"p": EXPONENTS}, rel_error=FINE),
    ),
    _claim(
        "simulated-gain",
        "The gain of p, simulated",
        "The simulated gain from smoothing is as predicted:",
        "hat_c_F(p)/hat_c_S(p) == p",
        Simulated(at={"p": EXPONENTS}, rel_error=FINE),
    ),
    PaperClaim(
        "simulated-covariances",
        "The three covariances, simulated",
        Step(
            "For $p = 2, 4, 6, 8$, the sample covariances agree with the theory:",
            "hat_V_F == tV_F, hat_V_R == tV_R, hat_V_S == tV_S",
            SampleCovariance(2, 4, 6, 8),
        ),
    ),
    _claim(
        "simulated-von-mises",
        "The von Mises error, simulated",
        rf"""With the sine, let $r_F(p, \xi)$, $r_S(p, \xi)$ and $r_A(p, \xi)$ be the wrapped
        errors of the filter, the smoother and the ABC method over the filter's linear error, at
        $\xi = (\mathcal N/\kappa)^{{(p-1)/p}}$, on trajectories $1000\,\mu^{{-1/p}}$ long. From
        $\xi = 1$ to $1000$ the filter follows {WRAPPED}:""",
        "r_F(2, xi) == 2*xi*von_mises(2*xi)",
        Simulated(at={"xi": BRIGHTNESS}, rel_error=FINE),
    ),
)
ERRATA = (
    _claim(
        "simulated-abc-printed",
        "Eq. (61) as printed, simulated",
        r"Run word for word at $p = 2$ and $\xi = 100$, Eq.~(61) gives, in place of $r_A$,",
        "r_printed(100) > 400",
        Simulated(Reproduction.PRINTED_FORM_REJECTED, rel_error=0.02),
    ),
    PaperClaim(
        "simulated-abc-corrected",
        "Eq. (61) corrected, simulated",
        Step(
            r"""The quarter turn alone does not mend it. With $\arg ic$ as both the estimate and the
            feedback, the ratio depends on the time step, and remains large:""",
            "r_turned(100) > 20",
            Simulated(rel_error=0.02),
        ),
        Step(
            r"With the estimate $\arg ic$ and the feedback $\arg ia$, a plain run gives",
            "r_corrected(100) == r_A(2, 100)",
            Simulated(rel_error=0.01),
        ),
    ),
    _claim(
        "simulated-b8-corrected",
        "Eq. (B8) corrected, simulated",
        r"The linearised ABC error for a damped phase with $p = 4$ and $\kappa = 1$ is",
        "hat_abc(N, rate, chi) == 1/(2*rate*chi*(rate + chi)) + chi/(8*N)",
        Simulated(at={"N": "5", "rate": "1/2, 2", "chi": "2, 8"}, rel_error=FINE),
    ),
    _claim(
        "simulated-b8-printed",
        "Eq. (B8) as printed, simulated",
        r"At $\mathcal N = 5$, $\lambda = 1/2$ and $\chi = 8$, the simulated "
        "error is over three times Eq.~(B8):",
        "hat_abc(N, rate, chi)/(1/(2*rate*chi**3*(rate + chi)) + 1/(2*chi)) > 3",
        Simulated(
            Reproduction.PRINTED_FORM_REJECTED,
            at={"N": "5", "rate": "1/2", "chi": "8"},
            rel_error=FINE,
        ),
    ),
)
#: The paper's Section VI, in its order. ξ is (N/κ)^((p−1)/p).
SECTION_VI = (
    _claim(
        "vi-filter-p2-spike",
        "Filter, p = 2, N = κ: 1.5 times the asymptote",
        r"At $\mathcal N = \kappa$, the filter's error has risen as the paper says for $p = 2$,",
        "abs(r_F(2, 1) - 1.5) < 0.05",
    ),
    _claim(
        "vi-filter-p4-spike",
        "Filter, p = 4, N = κ: 2.5 times the asymptote",
        r"For $p = 4$ and $\mathcal N = \kappa$, the filter's error is as the paper says:",
        "abs(r_F(4, 1) - 2.5) < 0.05",
        Reported(rel_error=0.004),
    ),
    _claim(
        "vi-filter-p2-settles",
        "Filter, p = 2, ξ = 100: at its asymptote",
        r"For $p = 2$ the filter has reached its asymptote at $\xi = 100$:",
        "abs(r_F(2, 100) - 1) < 0.02",
    ),
    _claim(
        "vi-filter-p4-settles",
        "Filter, p = 4, ξ = 100: at its asymptote",
        r"For $p = 4$ the filter has reached its asymptote at $\xi = 100$:",
        "abs(r_F(4, 100) - 1) < 0.02",
    ),
    _claim(
        "vi-smoother-p2-gain",
        "Smoother, p = 2: a gain of 2, to 0.6%",
        r"For $p = 2$ and a bright beam, the smoother gains a factor $2$, to within $0.6\%$:",
        "abs(1/r_S(2, 1000) - 2) < 0.012",
    ),
    _claim(
        "vi-smoother-p4-gain",
        "Smoother, p = 4: a gain of 4, to 0.6%",
        r"For $p = 4$ and a bright beam, the smoother gains a factor $4$, to within $0.6\%$:",
        "abs(1/r_S(4, 1000) - 4) < 0.024",
    ),
    _claim(
        "vi-smoother-p2-spike",
        "Smoother, p = 2, N = κ: about 2 times the asymptote",
        r"At $\mathcal N = \kappa$ the smoother's error about doubles for $p = 2$:",
        "abs(2*r_S(2, 1) - 2) < 0.5",
    ),
    _claim(
        "vi-smoother-p4-spike",
        "Smoother, p = 4, N = κ: 12 times the asymptote",
        r"""For $p = 4$ the paper reports that the smoother's error rises by a factor of 12 at
        $\mathcal N = \kappa$. This does \emph{not} reproduce:""",
        "abs(4*r_S(4, 1) - 12) > 0.5",
    ),
    _claim(
        "vi-smoother-p4-order",
        "Smoother, p = 4, N = κ: worse than the filter",
        r"""For $p = 4$ and $\mathcal N = \kappa$, the paper finds that the filter is better than
        the smoother. We find the opposite:""",
        "r_S(4, 1) < r_F(4, 1)",
        Simulated(Reproduction.NOT_REPRODUCED),
    ),
    _claim(
        "vi-abc-p2-spike",
        "ABC, p = 2, N = κ: about 1.3 times the filter",
        r"""With Eq.~(61) corrected, the ABC method is a quarter worse than the filter at
        $\mathcal N = \kappa$. That is on the very edge of what rounds to the paper's $30\%$, so we
        claim only that""",
        "abs(r_A(2, 1)/(2*von_mises(2)) - 1.3) < 0.1",
        Reported(Reproduction.ROUGHLY),
    ),
    _claim(
        "vi-abc-p2-slower",
        "ABC, p = 2, ξ = 100: not yet at its asymptote",
        "The ABC method converges more slowly than the filter:",
        "r_A(2, 100) > 1.02",
        Simulated(Reproduction.REPRODUCED),
    ),
    _claim(
        "vi-abc-p2-settles",
        "ABC, p = 2, ξ = 1000: at its asymptote",
        r"For $p = 2$ the ABC method has converged at $\xi = 1000$:",
        "abs(r_A(2, 1000) - 1) < 0.02",
    ),
    _claim(
        "vi-abc-p4-grows",
        "ABC, p = 4: the error grows with time",
        """For $p = 4$ the ABC method's error grows with the scaled length of the trajectory, here
        the last argument. Only the linearised error grows without limit, since a wrapped one is
        bounded. We find""",
        "r_A_over(4, 1000, 1000) > r_A_over(4, 1000, 100)",
        Simulated(Reproduction.REPRODUCED, rel_error=0.1),
    ),
)

_RATIO = "the simulated, wrapped error of {} over the filter's linear error, at given {}"
TOPIC = Topic(
    "simulated",
    "",
    *THEORY,
    *SECTION_VI,
    *ERRATA,
    *squeezed.SIMULATED,
    squeezed.FIGURE,
    symbols={
        "xi": r"the brightness, $(\mathcal N/\kappa)^{(p-1)/p}$",
        "hat_c_F": f"the filter's prefactor {PREFACTOR_UNIT}, from a linearised simulation",
        "hat_c_S": f"the smoother's prefactor {PREFACTOR_UNIT}, from a linearised simulation",
        "hat_V_F": "the filter's scaled covariance, from a linearised simulation",
        "hat_V_R": "the retrofilter's scaled covariance, from a linearised simulation",
        "hat_V_S": "the smoother's scaled covariance, from a linearised simulation",
        "hat_abc": r"the linearised ABC error, simulated at given $\mathcal N$, $\lambda$, $\chi$",
        "r_F": _RATIO.format("the filter", r"$p$ and $\xi$"),
        "r_S": _RATIO.format("the smoother", r"$p$ and $\xi$"),
        "r_A": _RATIO.format("the ABC method", r"$p$ and $\xi$"),
        "r_A_over": _RATIO.format("the ABC method", r"$p$, $\xi$ and length of trajectory"),
        "r_printed": _RATIO.format("Eq.~(61) as printed", r"$\xi$, for $p = 2$"),
        "r_turned": _RATIO.format(r"$\arg ic$, when it is also fed back,", r"$\xi$, for $p = 2$"),
        "r_corrected": _RATIO.format("Eq.~(61) corrected", r"$\xi$, for $p = 2$"),
    },
    model=Simulation,
)
