"""Which readings of a description matter, and which of them give the original."""
