"""One module to a command, each with a function ``command`` whose docstring is its help."""
