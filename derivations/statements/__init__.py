"""What a user says: claims, derivations, their definitions and assumptions, and their formulas.

Nothing here decides whether a statement is true. That is done in `running`, which imports this
folder. A few public methods, such as `Claim.check`, are doors to the folders above: each imports
what it needs only when it is called.
"""
