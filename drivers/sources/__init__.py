"""DC current sources, source-meters and supplies."""
