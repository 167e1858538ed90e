"""A user's derivation, written against release 03541b0. It is never edited."""

import sympy as sp

from phasetrack.derivations import Claim, Derivation

V, N, kappa, t = sp.symbols("V N kappa t", positive=True)
F, R = sp.MatrixSymbol("F", 2, 2), sp.MatrixSymbol("R", 2, 2)

d = Derivation("wiener", title="A diffusing phase")
d.latex("In the steady state the filter's variance obeys")
d.assume(sp.Eq(kappa, 4 * N * V**2), id="riccati", determines=V)
rate = d.define(sp.Symbol("Gamma"), 2 * sp.sqrt(N * kappa), id="rate")
kernel = d.define(sp.Function("h")(t), rate * sp.exp(-rate * t))
d.check("error", (V, kappa / rate, rate / (4 * N)))
d.check("small", sp.Lt(V, kappa, evaluate=False), where=4 * N * kappa > 1)
d.check("weight", (sp.Integral(kernel, (t, 0, sp.oo)), 1))
d.check("decay", (sp.Derivative(kernel, t), -rate * kernel), title="The kernel decays")
d.check("table", (sp.sqrt(2), 1.4142136), digits=8)
d.check("wrong", (V, rate / N))

CLAIMS = [d, Claim("two-filters", ((F.I + R.I).I, F * (F + R).I * R))]
