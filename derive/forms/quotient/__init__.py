"""One or two quotients on [0, ∞), with their inverses."""
