"""The commands. Each module is thin and imports what is heavy only when it runs."""
