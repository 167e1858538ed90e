"""What the statements of a formula say: links, conditions, limits and definitions.

Some displays have two readings, of which one asks for more than the other. Such a display is
checked in the stronger reading, so that a pass holds for both. Its links then carry a *doubt*,
which turns a counterexample into a reason for being undecided, and names the mark that settles it.
"""
