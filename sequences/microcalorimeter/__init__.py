"""Power substitution in a microcalorimeter: recipe, wiring and procedure."""
