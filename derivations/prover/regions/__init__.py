"""Proofs in which sizes and indices stay symbolic, and are followed case by case.

A `region.Region` says where the indices lie, and `cases.unfold` rewrites a formula throughout it.
A user's statement comes here from `unknowns`, and a step of the registry from its own methods.
"""
