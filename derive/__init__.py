"""Exact and high-precision mathematics. Internal: the public names are in `mlpade`."""
