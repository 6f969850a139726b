"""Turnover of traders in a street market."""

import random
from dataclasses import dataclass

PITCHES = 100
WEEKS = 40
STARTING_CASH = 10.0
MOST_CASH = 30.0
MEAN_TAKINGS = 50.0
TAKINGS_NOISE = 16.0
CROWD_SHARE = 0.2
WEEKS_ALLOWED = 3


@dataclass
class Trader:
    cash: float = STARTING_CASH
    weeks_short: int = 0


def run(settings: dict[str, float], seed: int) -> dict[str, list[float]]:
    rng = random.Random(seed)
    rent = settings.get("rent", 46.0)
    entry_chance = settings.get("entry_chance", 0.2)
    traders = [Trader() for _ in range(PITCHES)]
    evictions = 0
    outputs: dict[str, list[float]] = {
        "traders": [PITCHES],
        "evictions": [0],
        "total_cash": [PITCHES * STARTING_CASH],
    }
    for _ in range(WEEKS):
        vacant = PITCHES - len(traders)
        traders += [Trader() for _ in range(vacant) if rng.random() < entry_chance]

        expected = MEAN_TAKINGS * (1 - CROWD_SHARE + CROWD_SHARE * len(traders) / PITCHES)
        for trader in traders:
            trader.cash += max(0.0, rng.gauss(expected, TAKINGS_NOISE))
            if trader.cash >= rent:
                trader.cash = min(trader.cash - rent, MOST_CASH)
            else:
                trader.cash = 0.0
                trader.weeks_short += 1

        staying = [trader for trader in traders if trader.weeks_short < WEEKS_ALLOWED]
        evictions += len(traders) - len(staying)
        traders = staying

        outputs["traders"].append(len(traders))
        outputs["evictions"].append(evictions)
        outputs["total_cash"].append(sum(trader.cash for trader in traders))
    return outputs
