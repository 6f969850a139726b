"""Tells settings from outputs in a table whose headings do not.

In doubt a column is an output: one that stays unmatched is reported, whereas an output taken for
a setting would go uncompared.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import groupby

from visa_agent.comparison.references.forms import MESA, TIDY
from visa_agent.comparison.references.parts import Column, Role
from visa_agent.comparison.references.run_table import ROW, RunTable

Groups = Sequence[Hashable]
"""For each row, what it belongs to."""


def is_unique(table: RunTable, names: Sequence[str]) -> bool:
    return len(set(table.keys(names))) == len(table)


def is_constant(table: RunTable, name: str, groups: Groups) -> bool:
    first: dict[Hashable, str] = {}
    pairs = zip(groups, table.cells[name], strict=True)
    return all(first.setdefault(group, cell) == cell for group, cell in pairs)


def settings_among(table: RunTable, names: list[str], roles: Mapping[str, Role]) -> list[Column]:
    """A setting or an output for each of the names. `roles` are those of the other columns."""
    if not names:
        return []
    tick = [name for name, role in roles.items() if role == "tick"]
    keys = [name for name, role in roles.items() if role in ("run", "scenario", "setting")]
    runs, needed = _runs(table, names, keys, tick)
    steady = [name for name in names if is_constant(table, name, runs)]
    found = dict.fromkeys(needed, "it tells apart rows of the same run and tick")
    stated = _mesa_parameters(table, steady, runs) if table.form == MESA else None
    if stated is None:
        found |= dict.fromkeys(_leading(table, steady, runs, roles), "it stands before the run")
        free = [name for name in steady if name not in found]
        for name in designed_columns(table, free, runs, [*found, *_settings(roles)]):
            found[name] = "its values repeat as in a design"
    else:
        found |= dict.fromkeys(stated, "batch_run writes parameters first")
    if len(found) == len(names) and "output" not in roles.values():
        del found[names[-1]]
    # Parameters are written together, so a constant before a varied one is one too.
    for name in names[: max(map(names.index, found), default=0)]:
        if not table.varies(name) and all(one in steady for one in names[: names.index(name)]):
            found.setdefault(name, "it never changes, and stands among the settings")
    certain = stated is not None and table.varies("iteration")
    return [
        Column(name, "setting", certain, found[name])
        if name in found
        else _output(table, name, name in steady, len(set(runs)) == len(table))
        for name in names
    ]


def _settings(roles: Mapping[str, Role]) -> list[str]:
    return [name for name, role in roles.items() if role in ("setting", "scenario")]


def _output(table: RunTable, name: str, steady: bool, final_only: bool) -> Column:
    if not steady or table.form == TIDY or len(table) == 1:
        return Column(name, "output", True, "it changes within a run" if not steady else "")
    if table.varies(name):
        why = "it differs from run to run"
        counts = list(Counter(table.cells[name]).values())
        could_be_levels = min(counts) > 1 and _is_even(counts)
        return Column(name, "output", final_only and not could_be_levels, why)
    if table.kind(name) == "text":
        return Column(name, "setting", False, "a word that never changes")
    return Column(name, "output", False, "it never changes, so it may be a setting")


def _runs(
    table: RunTable, names: list[str], keys: list[str], tick: list[str]
) -> tuple[Groups, list[str]]:
    """Each row's run, and the columns without which two runs would be taken for one."""
    ids = table.keys(keys)
    if not tick:
        return range(len(table)), []
    ticks = table.labels(tick[0])
    distinct = len(set(zip(ids, ticks, strict=True)))
    if distinct == len(table):
        return ids, []
    if not table.varies(tick[0]):
        return range(len(table)), []
    for runs in (list(stretches(ids, ticks)), list(_occurrences(ids, ticks))):
        steady = [one for one in names if table.varies(one) and is_constant(table, one, runs)]
        needed: list[str] = []
        for name in steady:
            apart = len(set(table.keys([*keys, *tick, *needed, name])))
            # Runs without numbers are also told apart by any outcome of the whole run.
            if apart > distinct and (keys or designed_columns(table, [name], runs)):
                needed.append(name)
                distinct = apart
        if needed:
            return runs, needed
    return list(stretches(ids, ticks)), []


def stretches(ids: Groups, ticks: Sequence[object]) -> Iterator[tuple[Hashable, int]]:
    """A new run begins wherever the ticks of one ID start again."""
    last: dict[Hashable, float] = {}
    count: Counter[Hashable] = Counter()
    for one, tick in zip(ids, ticks, strict=True):
        if isinstance(tick, int | float):
            count[one] += one in last and tick <= last[one]
            last[one] = tick
        yield one, count[one]


def _occurrences(ids: Groups, ticks: Sequence[object]) -> Iterator[tuple[Hashable, int]]:
    seen: Counter[object] = Counter()
    for one, tick in zip(ids, ticks, strict=True):
        seen[one, tick] += 1
        yield one, seen[one, tick]


def _first_rows(runs: Groups) -> list[int]:
    first: dict[Hashable, int] = {}
    for row, run in enumerate(runs):
        first.setdefault(run, row)
    return list(first.values())


def _mesa_parameters(table: RunTable, steady: list[str], runs: Groups) -> list[str] | None:
    """The fewest leading columns that, with `iteration`, tell the runs apart."""
    rows = _first_rows(runs)
    counters = [name for name in ("iteration", "seed", "rng") if name in table.cells]
    for count in range(len(steady) + 1):
        whole, setting = table.keys([*counters, *steady[:count]]), table.keys(steady[:count])
        if len({whole[row] for row in rows}) == len(rows):
            sizes = Counter(setting[row] for row in rows).values()
            repeats = len(set(table.keys(counters)))
            return steady[:count] if 2 * len(rows) > len(sizes) * repeats + (repeats > 1) else None
    return None


def _leading(
    table: RunTable, steady: list[str], runs: Groups, roles: Mapping[str, Role]
) -> list[str]:
    """Many programs write the parameters, then the run's number, then the outputs."""
    order = [name for name in table.cells if not name.startswith("(")]
    last = max((at for at, name in enumerate(order) if roles.get(name) == "run"), default=0)
    before = [name for name in order[:last] if name not in roles]
    if last == len(order) - 1 or not before or any(name not in steady for name in before):
        return []
    if all(roles.get(name, "output") != "output" for name in order[last + 1 :]):
        return []
    rows, settings = _first_rows(runs), table.keys(before)
    sizes = Counter(settings[row] for row in rows).values()
    return before if len(before) > 2 or (min(sizes) > 1 and _is_even(list(sizes))) else []


def designed_columns(
    table: RunTable, names: Sequence[str], runs: Groups, known: Sequence[str] = ()
) -> list[str]:
    """Those that split the runs as an experimenter would, and as chance hardly does."""
    rows = _first_rows(runs)
    found = list(known)
    for name in names:
        labels = table.labels(name) if name != ROW else []
        values = [labels[row] for row in rows] if labels else []
        if len(set(values)) < 2 or None in values:
            continue
        before, after = (table.keys(some) for some in (found, [*found, name]))
        sizes = list(Counter(after[row] for row in rows).values())
        splits = len(sizes) > len({before[row] for row in rows})
        if splits and _is_designed(values, sizes):
            found.append(name)
    return found[len(known) :]


def _is_designed(values: list[Hashable], sizes: list[int]) -> bool:
    counts = list(Counter(values).values())
    lengths = [len(list(group)) for _, group in groupby(values)]
    # An outcome of yes or no falls into a pattern by chance in a handful of runs.
    if min(counts) < 2 or len(values) < (10 if set(values) <= {0, 1} else 6):
        return False
    if len(lengths) == len(counts):
        return _is_even(counts) and min(counts) > 2
    period = lengths[0] * len(counts)
    if len(set(lengths)) == 1 and values[period:] == values[:-period]:
        return True
    balanced = len(set(counts)) == 1 and len(set(sizes)) == 1 and min(sizes) > 2
    has_fractions = any(isinstance(value, float) for value in values)
    return balanced and (has_fractions or _chance_of_balance(sizes) < 0.03)


def _chance_of_balance(sizes: list[int]) -> float:
    """That equally likely outcomes occur exactly this often."""
    ways = math.lgamma(sum(sizes) + 1) - sum(math.lgamma(size + 1) for size in sizes)
    return math.exp(ways - sum(sizes) * math.log(len(sizes)))


def _is_even(counts: list[int]) -> bool:
    """Equal, but for a few runs that were lost."""
    return min(counts) >= 0.7 * max(counts)
