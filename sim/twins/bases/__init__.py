"""What twins share: a base for each link, dialect and kind of instrument."""
