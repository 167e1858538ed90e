"""Reading one side of a relation, from tidied tokens to a SymPy expression in the author's order.

`reader.FormulaReader` does it. It is built up in layers, one to a module: `base`, `calculus`,
`derivatives`, `evaluation`, `functions`, `letters` and `arrays`. `products` says which neighbours
are multiplied, and `kinds` refuses a name that is declared as a number but used as something else.
Both consult `usage`, which knows how the whole manuscript uses each name.
"""
