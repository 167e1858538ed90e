"""Taking derivatives only where the usual rules are known to apply.

SymPy's formula for a derivative is right where the function is smooth. A *seam* is an expression
that is zero wherever it may not be, as x − 1 is for |x − 1|. On a seam the derivative is found from
the two sides, or is left as the limit that defines it. A jump is refused.
"""
