"""Looks at a run's single agents: as a film for the report, or as a table."""
