"""From a LaTeX manuscript to a `Derivation`. TeX is not run, and nothing in the file is executed.

The prover and the cross-check are both given the formula as it is read here, so neither can notice
a misreading. The reader therefore refuses whatever it is not sure of. It works in stages:

- `tex` follows files and macros, and finds the marks and the formulas that they are about.
- `printed` keeps what a reader of the page sees, and cuts it into statements and conditions.
- `formulas` turns each side of a relation into a SymPy expression.
- `meaning` makes links, conditions and definitions of them, and `reading` carries out each mark.
- `audit` then confirms that every token of the source was used, or is known to be layout.
"""
