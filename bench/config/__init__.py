"""Bench files and recipes: YAML in, checked settings out, with file and line for every error."""
