"""The measuring side of a declared method: its signals, its `run`, and its procedure."""
