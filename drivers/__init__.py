"""Roles, links and one driver per instrument."""
