"""A generator between two held blocks: one fit to all rows, and the figures that follow."""
