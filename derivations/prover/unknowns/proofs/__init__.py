"""Proofs of statements about all matrices, sequences or functions. `cases` is the way in."""
