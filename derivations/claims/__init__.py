"""The claims, one module to a topic, in the order of the argument."""
