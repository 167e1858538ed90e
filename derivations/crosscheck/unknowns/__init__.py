"""What the cross-check puts for unknown functions and sequences, and how it reads "for all"."""
