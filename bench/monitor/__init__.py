"""The live page. It reads a run's store from a process of its own, and so never disturbs it."""
