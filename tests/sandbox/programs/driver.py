"""Runs one pickled job from standard input, as a parent that a test can kill or run as `nobody`."""

import pickle
import signal
import sys

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.path.insert(0, sys.argv[1])
backend, job = pickle.load(sys.stdin.buffer)
outcome = backend().run(job, on_line=lambda line: print(line, file=sys.stderr, flush=True))
pickle.dump(outcome, sys.stdout.buffer)
