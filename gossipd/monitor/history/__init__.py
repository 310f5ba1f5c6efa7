"""The rounds that the monitor has seen, in SQLite: in a file, or else in memory."""
