"""Signs that can be relied on, for the users' prover and for the paper's registry alike.

SymPy's own answers are sometimes wrong, and only a worker mends some of its rules. `calculus` finds
signs without them, and `rebuilding` keeps SymPy from using them while it builds an expression.
"""
