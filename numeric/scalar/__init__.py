"""E at each point of an array, with its gradient and its inverse."""
