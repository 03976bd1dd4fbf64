"""The quick test of a module: R, ZT and τ from its answer to steps of current."""
