"""A module hung in air by its leads, and the lot that it comes from."""
