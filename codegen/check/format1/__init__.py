"""Format 1, which release 0.1 wrote. It is frozen: change nothing here that alters its printing.

It holds that release's printers and order of operations, and uses none of today's.
"""
