"""The ways in which a step is decided."""
