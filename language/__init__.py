"""The small language in which evaluators are written, and its passes."""
