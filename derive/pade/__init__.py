"""The paper's construction: the matching conditions, in numbers and in symbols."""
