"""A function to approximate: the interface in approximand.py, and its implementations."""
