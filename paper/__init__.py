"""What the paper prints, and the checks of it. Internal: the public names are in `mlpade`."""
