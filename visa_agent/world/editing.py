"""Turns what a run recorded into a film."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain, cycle
from typing import Any

from visa_agent.world.colouring import coloured, plain
from visa_agent.world.film import Colouring, Film, Layer, at_frame, track
from visa_agent.world.layout import SIDE, lay_out
from visa_agent.world.shots import (
    ID,
    LINKS,
    MOST_LINKS,
    MOST_VARIABLES,
    SPACE,
    TOTAL,
    Shots,
    Subject,
    block_side,
)

Footage = Mapping[tuple[str, ...], list[Any]]
"""Each question's answer in each frame."""
Places = dict[str, list[list[list[float]]]]
"""For each type on the map and each frame, its agents' coordinates."""


def edit(shots: Shots, footage: Footage, ticks: list[int], is_grid: bool) -> Film:
    links = _links(shots, footage, len(ticks))
    width = height = 0.0
    if (SPACE,) in footage:
        width, height = footage[SPACE,][0][2:]
        places = _in_space(shots, footage)
    elif places := _in_network(shots, footage, links):
        width = height = SIDE
    shapes = cycle(("disc", "triangle", "diamond"))
    crowd = sum(max(map(len, places[one.name])) for one in _movers(shots, places))
    # About a cell wide, unless that would be a speck or would fill the map.
    size = min(max(width, height) / 30, 0.8 * math.sqrt(width * height / max(1, crowd)))
    size = min(size, max(0.95, max(width, height) / 110)) if (SPACE,) in footage else size * 0.5
    layers: list[Layer] = []
    for subject in shots.subjects:
        kind = sum(layer.shape != "cell" for layer in layers)
        layer = _layer(subject, footage, kind, alone=len(_movers(shots, places)) <= 1)
        if subject.name in places:
            layer.shape = "cell" if subject.is_ground else next(shapes)
            side = block_side(max(layer.totals), shots.most[subject.name])
            layer.size = side if subject.is_ground else size
            layer.x, layer.y = (
                track([[point[axis] for point in frame] for frame in places[subject.name]])
                for axis in (0, 1)
            )
        layers.append(layer)
    return Film(
        caption="",
        notes=list(_thinning(shots, footage)),
        ticks=ticks,
        poster=_poster(layers, len(ticks)),
        width=width,
        height=height,
        shift=0.5 if is_grid and (SPACE,) in footage else 0,
        layers=layers,
        links=track(list(_segments(footage, places, links))) if any(links) else [],
    )


def _movers(shots: Shots, places: Places) -> list[Subject]:
    return [one for one in shots.subjects if one.name in places and not one.is_ground]


def _layer(subject: Subject, footage: Footage, kind: int, alone: bool) -> Layer:
    columns = {name: footage[subject.name, name] for name in subject.variables}
    counts = [len(frame) for frame in footage[subject.name, next(iter(subject.columns))]]
    colourings = [plain(counts, kind, subject.is_ground)]
    colourings += [coloured(name, frames, subject.is_ground) for name, frames in columns.items()]
    best = max(colourings, key=_interest)
    # Where several types share the map, telling them apart matters more than a number's shade.
    is_worth_it = alone or subject.is_ground or not subject.placed or not best.ends
    return Layer(
        name=subject.name,
        shape="",
        totals=footage[subject.name, TOTAL],
        colourings=colourings,
        chosen=colourings.index(best) if is_worth_it else 0,
    )


def _interest(colouring: Colouring) -> tuple[bool, bool, bool]:
    """States that change say most, then numbers that do."""
    varies = len(colouring.labels) > 1
    changes = varies and any(frame is not None for frame in colouring.codes[1:])
    return varies, changes, varies and not colouring.ends


def _poster(layers: list[Layer], frames: int) -> int:
    """Where the rarest state peaks, once the start is over. Otherwise the middle of the run."""
    for layer in sorted(layers, key=lambda one: one.shape == "cell"):
        colouring = layer.colourings[layer.chosen]
        if len(colouring.labels) > 1 and not colouring.ends:
            counts = [Counter(at_frame(colouring.codes, frame)) for frame in range(frames)]
            return max(range(frames // 10, frames), key=lambda at: counts[at][colouring.order[-1]])
    return frames // 2


def _in_space(shots: Shots, footage: Footage) -> Places:
    left, bottom, width, height = footage[SPACE,][0]
    digits = max(1, 3 - math.floor(math.log10(max(width, height))))
    return {
        one.name: [
            [
                [round(x - left, digits), round(y - bottom, digits)]
                for x, y in zip(xs, ys, strict=True)
            ]
            for xs, ys in zip(footage[one.name, "x"], footage[one.name, "y"], strict=True)
        ]
        for one in shots.subjects
        if one.placed
    }


def _links(shots: Shots, footage: Footage, frames: int) -> list[list[tuple[int, int]]]:
    """For each frame, pairs of IDs."""
    links: list[list[tuple[int, int]]] = [[] for _ in range(frames)]
    for network in shots.networks:
        for frame, pairs in enumerate(footage[network.name, LINKS]):
            ids = sorted(chain.from_iterable(footage[name, ID][frame] for name in network.nodes))
            links[frame] += [(ids[tail], ids[head]) for tail, head in pairs]
    return links


def _in_network(shots: Shots, footage: Footage, links: list[list[tuple[int, int]]]) -> Places:
    """Nodes keep their places, which suit the links at the end, or else the most there were."""
    if not any(links):
        return {}
    names = {name for network in shots.networks for name in network.nodes}
    nodes = sorted({one for name in names for frame in footage[name, ID] for one in frame})
    fullest = max(links, key=len)
    place = lay_out(nodes, links[-1] if 2 * len(links[-1]) > len(fullest) else fullest)
    return {
        name: [[[*place[one]] for one in frame] for frame in footage[name, ID]] for name in names
    }


def _segments(
    footage: Footage, places: Places, links: list[list[tuple[int, int]]]
) -> Iterator[list[float]]:
    for frame, pairs in enumerate(links):
        place = {
            one: point
            for name in places
            for one, point in zip(footage[name, ID][frame], places[name][frame], strict=True)
        }
        yield [number for tail, head in pairs for number in (*place[tail], *place[head])]


def _thinning(shots: Shots, footage: Footage) -> Iterator[str]:
    for one in shots.subjects:
        total = max(footage[one.name, TOTAL])
        shown = max(map(len, footage[one.name, next(iter(one.columns))]))
        if shown < total:
            side = block_side(total, shots.most[one.name])
            how = "an even sample by ID" if one.agent else "evenly spaced"
            how = f"one cell for each block of {side} by {side}" if one.is_ground else how
            yield f"{one.name} is thinned to {shown:,} of {total:,}: {how}."
        if one.left_out:
            yield f"Only {MOST_VARIABLES} variables of {one.name} are offered, endogenous first."
    for network in shots.networks:
        total = max(footage[network.name, TOTAL])
        if any(max(footage[name, TOTAL]) > shots.most[name] for name in network.nodes):
            yield f"The links of {network.name} are left out while its nodes are thinned."
        elif total >= MOST_LINKS:
            shown = max(map(len, footage[network.name, LINKS]))
            yield f"{network.name} is thinned to {shown:,} of {total:,} links, evenly spaced."
