"""Generated projects timed beside Mesa: `python -m evals.speed --help`."""
