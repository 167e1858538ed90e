"""Deciding one relation between scalars. `rules` has the table of the methods that are tried."""
