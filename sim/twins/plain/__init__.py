"""Plain twins: each does what its roles say, and knows no model's commands."""
