"""A table for any function: segments of rows, which may be in log₂ of x, or give log₂ of f."""
