"""Rows of short polynomials for E on the set A, and past them its series in 1/x."""
