"""Runs a directly written program for many seeds in one process, inside the sandbox.

Usage: direct_loop.py SECONDS LEAST_SEEDS OPTION..., with model.py in the working folder.
Starting Python and importing are left out. It prints each run's CPU time and last tick.
"""

import json
import sys
import time
from contextlib import redirect_stdout, suppress
from pathlib import Path


def main(seconds, least_seeds, *options):
    code = compile(Path("model.py").read_text(encoding="utf-8"), "model.py", "exec")
    runs, table = [], Path("output.csv")
    with suppress(SystemExit):
        sys.argv = ["model.py", "--help"]
        exec(code, {"__name__": "__main__"})
    while len(runs) < int(least_seeds) or sum(spent for spent, _ in runs) < float(seconds):
        sys.argv = ["model.py", f"--seed={len(runs) + 1}", *options]
        with table.open("w") as file, redirect_stdout(file), suppress(SystemExit):
            started = time.thread_time()
            exec(code, {"__name__": "__main__"})
        spent = time.thread_time() - started
        runs.append((spent, float(table.read_text().splitlines()[-1].split(",")[0])))
    print(json.dumps(runs))


if __name__ == "__main__":
    main(*sys.argv[1:])
