"""Reading a generated file back, without running it."""
