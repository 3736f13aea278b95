"""The run-time kernel, in the small language: E at any parameters, by the trapezoid rule."""
