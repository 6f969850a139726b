"""Runs a project in the sandbox, by scenario and seed."""
