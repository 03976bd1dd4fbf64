"""The quick test of a module, a lot, and a life test. It uses only what thermobench exports."""
