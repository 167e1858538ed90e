"""Claims on the topic "lag"."""

from ..claim import topic

CLAIMS = topic("lag")
