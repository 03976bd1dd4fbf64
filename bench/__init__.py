"""The application: command line, configuration, wiring, run store, readers and reports."""
