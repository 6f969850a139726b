"""How much T8 can tell: faults are planted by code, and T8 is scored on each."""
