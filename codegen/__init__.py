"""Schemes to source text and back. Internal: the public names are in `mlpade`."""

VERSION = "0.1.0"
