"""E of a dense matrix."""
