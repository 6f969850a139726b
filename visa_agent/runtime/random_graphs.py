"""The standard random graphs, as pairs of positions in a list of nodes."""

import math
from typing import Final

from .draws import Draws

_PAIRING_ATTEMPTS: Final = 1000


def _pair(number: int, nodes: int, directed: bool) -> tuple[int, int]:
    """The possible link of that number, from 0."""
    if directed:
        source, other = number // (nodes - 1), number % (nodes - 1)
        return source, other + 1 if other >= source else other
    later = (1 + math.isqrt(1 + 8 * number)) // 2
    return number - later * (later - 1) // 2, later


def _possible(nodes: int, directed: bool) -> int:
    return nodes * (nodes - 1) // (1 if directed else 2)


def erdos_renyi(draw: Draws, nodes: int, chance: float, directed: bool) -> list[tuple[int, int]]:
    """Jumps over the links that are not made (Batagelj and Brandes 2005)."""
    if not 0.0 <= chance <= 1.0:
        raise ValueError("the chance of a link must be from 0 to 1")
    pairs: list[tuple[int, int]] = []
    number, possible = 0, _possible(nodes, directed)
    while 1.0 - chance < 1.0:
        gap = draw.exponential(-1.0 / math.log(1.0 - chance)) if chance < 1.0 else 0.0
        if gap >= possible - number:
            break
        number += int(gap)
        pairs.append(_pair(number, nodes, directed))
        number += 1
    return pairs


def random_pairs(draw: Draws, nodes: int, links: int, directed: bool) -> list[tuple[int, int]]:
    """Floyd's sample of the possible links."""
    possible = _possible(nodes, directed)
    if not 0 <= links <= possible:
        raise ValueError(f"{nodes} nodes can have from 0 to {possible} links, not {links}")
    chosen: dict[int, bool] = {}
    for last in range(possible - links, possible):
        number = draw.below(last + 1)
        chosen[last if number in chosen else number] = True
    return [_pair(number, nodes, directed) for number in chosen]


class _Links:
    """Undirected, in the order in which they were made."""

    def __init__(self, nodes: int) -> None:
        self.degrees = [0] * nodes
        self._made: dict[tuple[int, int], bool] = {}

    def is_free(self, one: int, other: int) -> bool:
        return one != other and (min(one, other), max(one, other)) not in self._made

    def make(self, one: int, other: int) -> None:
        self._made[min(one, other), max(one, other)] = True
        self.degrees[one] += 1
        self.degrees[other] += 1

    def cut(self, one: int, other: int) -> None:
        del self._made[min(one, other), max(one, other)]
        self.degrees[one] -= 1
        self.degrees[other] -= 1

    def pairs(self) -> list[tuple[int, int]]:
        return list(self._made)


def watts_strogatz(draw: Draws, nodes: int, degree: int, chance: float) -> list[tuple[int, int]]:
    if degree % 2 or not 0 <= degree < nodes or not 0.0 <= chance <= 1.0:
        raise ValueError(
            f"a small world needs an even degree below its {nodes} nodes, and a chance from 0 to 1"
        )
    links = _Links(nodes)
    ring = [(at, (at + step) % nodes) for step in range(1, degree // 2 + 1) for at in range(nodes)]
    for node, other in ring:
        links.make(node, other)
    for node, other in ring:
        if draw.chance(chance) and links.degrees[node] < nodes - 1:
            new = draw.below(nodes)
            while not links.is_free(node, new):
                new = draw.below(nodes)
            links.cut(node, other)
            links.make(node, new)
    return links.pairs()


def barabasi_albert(draw: Draws, nodes: int, each: int) -> list[tuple[int, int]]:
    """It grows from `each` + 1 nodes that are all linked."""
    if not 1 <= each < nodes:
        raise ValueError(f"each of {nodes} nodes cannot bring {each} links")
    pairs: list[tuple[int, int]] = []
    # A node stands here once for each of its links.
    ends: list[int] = []
    for node in range(1, nodes):
        chosen: list[int] = list(range(node)) if node <= each else []
        while len(chosen) < min(each, node):
            other = draw.choice(ends)
            if other not in chosen:
                chosen.append(other)
        for other in chosen:
            pairs.append((other, node))
            ends.extend([other, node])
    return pairs


def regular(draw: Draws, nodes: int, degree: int) -> list[tuple[int, int]]:
    """Pairs loose ends at random, and begins again when stuck (Steger and Wormald 1999)."""
    if nodes * degree % 2 or not 0 <= degree < nodes:
        raise ValueError(f"{nodes} nodes cannot all have {degree} links")
    # Pairing nearly always sticks in a dense graph, so there the absent links are drawn.
    is_dense = 2 * degree >= nodes
    for _ in range(_PAIRING_ATTEMPTS):
        links = _Links(nodes)
        if _paired(draw, list(range(nodes)) * (nodes - 1 - degree if is_dense else degree), links):
            if is_dense:
                return [(a, b) for b in range(nodes) for a in range(b) if links.is_free(a, b)]
            return links.pairs()
    raise ValueError(f"no way was found to give each of {nodes} nodes {degree} links")


def _paired(draw: Draws, ends: list[int], links: _Links) -> bool:
    while ends:
        shuffled = draw.shuffled(ends)
        ends = []
        for at in range(0, len(shuffled), 2):
            if links.is_free(shuffled[at], shuffled[at + 1]):
                links.make(shuffled[at], shuffled[at + 1])
            else:
                ends.extend(shuffled[at : at + 2])
        if ends and not any(links.is_free(one, other) for one in ends for other in ends):
            return False
    return True
