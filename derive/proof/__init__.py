"""The proved bound of a scheme (docs/proof.md)."""
