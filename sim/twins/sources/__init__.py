"""The twins of DC current sources, source-meters and supplies."""
