"""The typed spec, its file forms and the meaning of its cells."""
