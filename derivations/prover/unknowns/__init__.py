"""Statements about every matrix of some shapes, or about every sequence or function.

Examples look for a counterexample first (`examples`), and then a proof is sought (`proofs`).
"""
