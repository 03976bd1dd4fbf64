"""What it takes to run a recipe: wiring, locks, preflight, protection and resuming."""
