"""Sorts a variable's values into coloured classes, which hold for the whole run."""

from collections import Counter
from itertools import accumulate, chain, pairwise
from typing import Any

import numpy as np

from visa_agent.world.film import Colouring, track

STEPS = 16
_MOST_NAMED = 9
_LONGEST_LABEL = 40
_UNDEFINED = "#8a8f98"
_KINDS = ["#1f63b5", "#1c2430", "#e69f00", "#8e44ad", "#00897b", "#a0522d"]
_NAMED = "#9db8d9 #d62718 #1d7a46 #e69f00 #8e44ad #17a5b8 #a0522d #e377c2 #1c2430".split()
_NAMED_GROUND = "#efe6d2 #a9d3a0 #a8c8e8 #f2b8a2 #d5c2e6 #f5e08c #b5dfd9 #d9bfa6 #cccccc".split()
_SCALE = ["#f2c230", "#e8702a", "#b5307a", "#5a2a9a", "#141450"]
_SCALE_GROUND = ["#f8f5e6", "#b9dba4", "#4f9d69"]


def plain(counts: list[int], kind: int, ground: bool) -> Colouring:
    colour = _NAMED_GROUND[0] if ground else _KINDS[kind % len(_KINDS)]
    codes = track([[0] * count for count in counts])
    return Colouring(name="", labels=["all"], colours=[colour], order=[0], codes=codes)


def coloured(name: str, frames: list[list[Any]], ground: bool) -> Colouring:
    """`ground` gives the pale colours of cells, on which agents stay visible."""
    values = list(chain.from_iterable(frames))
    seen = Counter(values)
    seen.pop(None, None)
    ends: list[str] = []
    is_named = all(isinstance(one, bool) for one in seen) or any(isinstance(v, str) for v in seen)
    if is_named or len(seen) <= _MOST_NAMED:
        commonest = [value for value, _ in seen.most_common(_MOST_NAMED)]
        kept = commonest if any(isinstance(one, str) for one in seen) else sorted(commonest)
        labels = [_label(value) for value in kept]
        named = (_NAMED_GROUND if ground else _NAMED)[: len(kept)]
        colours = named if is_named or len(kept) <= 2 else _scale(len(kept), ground)
        code = {value: index for index, value in enumerate(kept)}
        codes = np.array([code.get(value, len(kept)) for value in values], dtype=int)
        rest = "other" if len(seen) > len(kept) else "undefined"
    else:
        codes, labels, ends = _stepped(np.array(values, dtype=float))
        colours, rest = _scale(len(labels), ground), "undefined"
    if (codes == len(labels)).any():
        labels, colours = [*labels, rest], [*colours, _UNDEFINED]
    sizes = np.bincount(codes, minlength=len(labels))
    is_ordered = not is_named and len(seen) > 2
    order = np.arange(len(labels)) if is_ordered else np.argsort(-sizes, kind="stable")
    bounds = pairwise(accumulate(map(len, frames), initial=0))
    return Colouring(
        name=name,
        labels=labels,
        colours=colours,
        ends=ends,
        order=order.tolist(),
        codes=track([codes[start:end].tolist() for start, end in bounds]),
    )


def _stepped(numbers: Any) -> tuple[Any, list[str], list[str]]:
    """Equal steps. A few extreme values would squeeze all others into one, so the ends are open."""
    defined = np.isfinite(numbers)
    known = numbers[defined].clip(-1e300, 1e300)
    low, high = np.quantile(known, [0.005, 0.995], method="nearest")
    if low == high:
        low, high = known.min(), known.max()
    step, count = (high - low) / STEPS or 1.0, STEPS
    if (known == np.floor(known)).all():
        # Steps that held unequally many whole numbers would show a pattern that is not there.
        step = np.ceil((high - low + 1) / STEPS)
        count = int((high - low) // step) + 1
    codes = np.full(len(numbers), count)
    codes[defined] = ((known.clip(low, high) - low) / step).clip(0, count - 1).astype(int)
    ends = [
        "≤ " * bool(known.min() < low) + _label(low),
        "≥ " * bool(known.max() > high) + _label(high),
    ]
    return codes, [_label(low + index * step) for index in range(count)], ends


def _label(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return "".join(one if one.isprintable() else "\ufffd" for one in value[:_LONGEST_LABEL])
    return f"{value:.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.3g}"


def _scale(count: int, ground: bool) -> list[str]:
    stops = np.array([[*bytes.fromhex(one[1:])] for one in (_SCALE_GROUND if ground else _SCALE)])
    places = np.linspace(0, len(stops) - 1, count)
    channels = [np.interp(places, range(len(stops)), channel) for channel in stops.T]
    return ["#" + bytes(map(round, rgb)).hex() for rgb in zip(*channels, strict=True)]
