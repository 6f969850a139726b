"""Installs the skills and the server entry for coding assistants, and takes them away again."""
