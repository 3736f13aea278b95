"""Fractional differential equations. solve.py has the map."""
