"""Several recipes in a row on one bench."""
