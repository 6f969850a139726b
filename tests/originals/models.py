"""The flock of tests.comparison.flocks in NetLogo, and a stand-in for an installation."""

import sys
import zipfile

CODE = """globals [ total-energy ]
breed [ birds bird ]
birds-own [ energy ]
to setup
  clear-all
  create-birds 10 ; plot nonsense
end
to go
  ask birds [ if random-float 1 < feeding-chance [ set energy energy + 1 ] ]
  set total-energy sum [ energy ] of birds
  tick
end
"""
VIEW = "GRAPHICS-WINDOW|0|0|99|99|2|2|9.0|1|10|1|1|1|0|1|1|1|-2|2|-2|2|0|0|1|ticks"
SLIDER = "SLIDER|0|0|99|33|feeding-chance|feeding-chance|0|1|0.4|0.1|1|NIL|HORIZONTAL"
MONITOR = "MONITOR|0|0|99|45|Total energy|0 +\\nsum [ energy ] of birds|1|1|11"
EXPERIMENT = """<experiment name="{name}" repetitions="2" runMetricsEveryStep="true">
<setup>random-seed 7 setup</setup><go>go</go><timeLimit steps="{steps}"/>
<metric>total-energy</metric>
<steppedValueSet variable="feeding-chance" first="0.1" step="0.2" last="{last}"/></experiment>"""

# Reads the experiment and writes a table as BehaviorSpace does, for the flock alone.
_STAND_IN = """
import csv, itertools, random, sys, time
from xml.etree import ElementTree
given = dict(zip(sys.argv[1::2], sys.argv[2::2]))
model = open(given["--model"]).read()
if "unloadable" in model:
    print('Exception in thread "main" Nothing named UNLOADABLE', file=sys.stderr, flush=True)
    time.sleep(3000)
(experiment,) = ElementTree.parse(given["--setup-file"]).getroot()
assert experiment.get("name") == given["--experiment"]
listed = experiment.iter("enumeratedValueSet")
sets = {one.get("variable"): [value.get("value") for value in one] for one in listed}
metrics = [metric.text for metric in experiment.iter("metric")]
with open(given["--table"], "w") as file:
    table = csv.writer(file, quoting=csv.QUOTE_ALL)
    table.writerows([["BehaviorSpace results"], ["[run number]", *sets, "[step]", *metrics]])
    for run, values in enumerate(itertools.product(*sets.values()), 1):
        setting, total = dict(zip(sets, values)), 0
        random.seed(setting["random-seed"])
        chance = float(setting["feeding-chance"]) * (2 if "2 * feeding" in model else 1)
        for step in range(int(experiment.find("timeLimit").get("steps")) + 1):
            table.writerow([run, *values, step, *[total] * len(metrics)])
            total += sum(random.random() < chance for _ in range(10))
        print(experiment.findtext("final").split('"')[1])
if "1 / 0" in model:
    print("Run #3, RUNTIME ERROR: Division by zero.", file=sys.stderr)
"""


def nlogo(path, code=CODE, widgets=(SLIDER, MONITOR), experiments="", version="4.1.3"):
    interface = "".join(f"{widget}\n\n" for widget in (VIEW, *widgets)).replace("|", "\n")
    saved = f"<experiments>{experiments}</experiments>\n" if experiments else ""
    sections = [f"{code}\n", interface, "", "", f"NetLogo {version}\n", "", "", saved, "", "", ""]
    path.write_text("@#$#@#$#@\n".join(sections))
    return path


def with_script(home):
    """The other launcher, which starts the Java of JAVA_HOME. That Java is a stand-in too."""
    (home / "NetLogo_Console").unlink()
    (home / "netlogo-headless.sh").write_text('"$JAVA_HOME/bin/java" "$(dirname "$0")" "$@"\n')
    (java := home / "runtime/bin/java").parent.mkdir(parents=True)
    (home / "runtime/release").touch()
    java.write_text(f'#!/bin/sh\nat=$1; shift\nexec "{sys.executable}" -S "$at/engine.py" "$@"\n')
    java.chmod(0o755)


def stand_in(home, version="6.2.0"):
    (home / "app").mkdir(parents=True)
    with zipfile.ZipFile(home / f"app/netlogo-{version}.jar", "w") as jar:
        jar.writestr("version.txt", f"NetLogo {version}\n")
    (home / "engine.py").write_text(_STAND_IN)
    script = home / "NetLogo_Console"
    script.write_text(f'#!/bin/sh\nshift\nexec "{sys.executable}" -S "{home}/engine.py" "$@"\n')
    script.chmod(0o755)
    return home
