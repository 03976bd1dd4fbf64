"""A run's store: one SQLite file that holds its records, events, telemetry and settings."""
