"""What the headings of a table of runs usually mean."""

import re

# In each list, an earlier name is the surer sign.
TICKS = "t tick ticks step time steps timestep".split()
CALENDAR = "generation cycle period round day week month year days years epoch".split()
RUNS = """runnumber runid run runno runnr runindex replicate replication rep repetition replica
repeat iteration iter trial simulation sim simid realisation realization siminputrow""".split()
SCENARIOS = "scenario treatment condition experiment".split()
REMARKS = "source note notes comment comments remark remarks page unit units".split()
AGENTS = ("agentid", "uniqueid", "who")

_SEED = re.compile(r"(the|my|used|current|initial)?(rng|rnd|rand|random|run)?seed(number|value)?")


def simplified(name: str) -> str:
    """A heading without the case and punctuation in which tools differ."""
    return re.sub(r"[\s_.\-\[\]?]+", "", name.casefold()) or name


def plain(name: str) -> str:
    """Also without a unit, and without the X that R puts before `[step]`."""
    return simplified(re.sub(r"^X(?=\..*\.$)|(?<=\w)\s*(\([^()]*\)|#)$", "", name))


def is_seed(name: str) -> bool:
    return bool(_SEED.fullmatch(plain(name))) and not name.endswith("?")


def numbers_runs(name: str) -> bool:
    return plain(name) in RUNS or is_seed(name)


def is_key(name: str) -> bool:
    return numbers_runs(name) or plain(name) in TICKS
