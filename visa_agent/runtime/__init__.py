"""What a simulation needs at run time, on the standard library alone. Projects carry a copy."""
