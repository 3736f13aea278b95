"""What the paper prints, as data, mistakes included."""
