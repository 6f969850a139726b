"""The executable reading of a spec: proposed by a language model, checked here, then frozen."""
