"""A function that a user gives by its two expansions, or as an expression."""
