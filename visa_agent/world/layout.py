"""Places the nodes of a network that has no space."""

from collections.abc import Collection, Sequence

import numpy as np

SIDE = 1000
_ROUNDS = 80
_REPELLERS = 150


def lay_out(nodes: Sequence[int], links: Collection[tuple[int, int]]) -> dict[int, list[int]]:
    """Fruchterman and Reingold's forces. Each round only a sample repels, so the cost is linear."""
    if not nodes:
        return {}
    random, index = np.random.default_rng(0), {node: at for at, node in enumerate(nodes)}
    tails, heads = np.array([[index[a], index[b]] for a, b in links], dtype=int).reshape(-1, 2).T
    at = random.random(len(nodes)) + 1j * random.random(len(nodes)) - (0.5 + 0.5j)
    spacing = len(nodes) ** -0.5
    for heat in np.linspace(0.15, 0.002, _ROUNDS):
        others = random.permutation(at)[:_REPELLERS]
        apart = at[:, None] - others
        force = (apart / (apart.real**2 + apart.imag**2 + 1e-6)).sum(axis=1) / len(others)
        pull = at[heads] - at[tails]
        pull *= abs(pull) / spacing / max(1, len(links) / len(nodes))
        np.add.at(force, tails, pull)
        np.add.at(force, heads, -pull)
        # A pull to the middle keeps the parts that are not linked in view.
        force -= 2 * at
        at += force / (abs(force) + 1e-9) * np.minimum(abs(force), heat)
    points = np.column_stack([at.real, at.imag])
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    points = SIDE * (0.5 + 0.47 * points / (abs(points).max(axis=0) + 1e-9))
    return dict(zip(nodes, points.round().astype(int).tolist(), strict=True))
