"""Makes the runs in wanted.json with the `run` of model.py, and writes them to results.json."""

import json
import runpy
from pathlib import Path

run = runpy.run_path("model.py")["run"]
results = [
    {
        name: [None if value is None else float(value) for value in values]
        for name, values in run(settings, seed).items()
    }
    for settings, seed in json.loads(Path("wanted.json").read_text())
]
Path("results.json").write_text(json.dumps(results))
