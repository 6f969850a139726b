"""Runs a project and scores its T8, outside the sandbox and with our own code."""
