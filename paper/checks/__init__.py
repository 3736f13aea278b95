"""One module of checks for each part of the paper."""
