"""Times model-written projects beside programs written directly, and beside Mesa."""
