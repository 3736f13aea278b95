"""What an evaluator computes: its steps, its rounded constants and its inverse."""
