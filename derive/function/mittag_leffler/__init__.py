"""The Mittag-Leffler function: its expansions, its values, and what is proved of it."""
