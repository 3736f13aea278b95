"""E of a sparse matrix, applied to vectors."""
