"""A quotient on a user's domain, held within the limits of the user's function."""
