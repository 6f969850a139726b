"""Runs inside the sandbox, and prints as JSON what one run of a project cost.

Usage: stopwatch.py time|memory ORDERS START..., where START is the project's usual command after
the interpreter's own options. It is that command which runs, so the engine is the user's.
"""

import json
import os
import runpy
import sys
import time
import tracemalloc
from pathlib import Path


def timed(simulate, launch, orders):
    stamps = []
    run = launch.Replication("default", orders["seed"], orders["ticks"], orders["settings"])
    # Under a CPU limit the process clock moves in steps of 4 ms; the thread clock stays fine.
    run.on_tick = lambda *_: stamps.append(time.thread_time())
    record = simulate(run)
    series = {name: record["series"][name]["values"] for name in record["outputs"]}
    return {"stamps": stamps, "series": series}


def main(task, orders, script, *arguments):
    orders = json.loads(orders)
    sys.path.insert(0, arguments[1] if arguments else str(Path(script).parent))
    from runtime import launch

    real_launch = launch.launch

    def measure(simulate, *rest):
        if task == "time":
            result = timed(simulate, launch, orders)
        else:
            sys.argv[1:] = [*orders["options"], f"--csv={os.devnull}"]
            tracemalloc.start()
            real_launch(simulate, *rest)
            result = {"bytes": tracemalloc.get_traced_memory()[1]}
        print(json.dumps(result))

    launch.launch = measure
    sys.argv = [script, *arguments]
    runpy.run_path(script, run_name="__main__")


if __name__ == "__main__":
    main(*sys.argv[1:])
