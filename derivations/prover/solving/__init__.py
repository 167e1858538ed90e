"""Solving the equations among the hypotheses: for points that meet them, and for formulas."""
