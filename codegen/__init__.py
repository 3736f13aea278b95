"""Schemes to source text and back. Internal: the public names are in `mlpade`."""
