"""One printer for each language."""

from . import c, numpy, python

PRINTERS = {"python": python.code, "numpy": numpy.code, "c": c.code}
