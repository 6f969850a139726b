"""Wear and upkeep of a ring road."""

import random

SECTIONS = 200
MONTHS = 48
CRACKED_AT_START = 20
SPREAD = 0.08
BREAK_UP = 0.25
PATCH_HOLDS = 0.7
SEAL = 0.1

SOUND, CRACKED, POTHOLED = range(3)


def maintain(road: list[int], capacity: int, rng: random.Random) -> int:
    for i, state in enumerate(road):
        if state == CRACKED and rng.random() < SEAL:
            road[i] = SOUND
    holes = [i for i, state in enumerate(road) if state == POTHOLED]
    chosen = rng.sample(holes, min(capacity, len(holes)))
    for i in chosen:
        road[i] = SOUND if rng.random() < PATCH_HOLDS else CRACKED
    return len(chosen)


def wear(road: list[int], crack_chance: float, rng: random.Random) -> list[int]:
    worn = road.copy()
    for i, state in enumerate(road):
        if state == SOUND:
            damaged = (road[i - 1] != SOUND) + (road[(i + 1) % SECTIONS] != SOUND)
            if rng.random() < crack_chance + SPREAD * damaged:
                worn[i] = CRACKED
        elif state == CRACKED and rng.random() < BREAK_UP:
            worn[i] = POTHOLED
    return worn


def run(settings: dict[str, float], seed: int) -> dict[str, list[float]]:
    rng = random.Random(seed)
    crack_chance = settings.get("crack_chance", 0.03)
    capacity = int(settings.get("crew_capacity", 12))
    road = [SOUND] * SECTIONS
    for i in rng.sample(range(SECTIONS), CRACKED_AT_START):
        road[i] = CRACKED
    patches = 0
    outputs: dict[str, list[float]] = {"cracked": [], "potholed": [], "patches": []}
    for month in range(MONTHS + 1):
        if month > 0:
            patches += maintain(road, capacity, rng)
            road = wear(road, crack_chance, rng)
        outputs["cracked"].append(road.count(CRACKED))
        outputs["potholed"].append(road.count(POTHOLED))
        outputs["patches"].append(patches)
    return outputs
