"""E itself: its expansions, quadrature nodes, reference values and enclosure."""
