"""Floating point, for α and β given at run time. Internal: the public names are in `mlpade`."""
