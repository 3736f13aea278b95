"""Sums of exponentials: the best Prony series of a completely monotone function."""
