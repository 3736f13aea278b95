"""Lemmas that know no form: pieces, ratios of polynomials, and rounding (docs/proof.md)."""
