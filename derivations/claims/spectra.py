"""Claims on the topic "spectra"."""

from ..claim import topic

CLAIMS = topic("spectra")
