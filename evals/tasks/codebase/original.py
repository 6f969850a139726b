"""Defects in a codebase under steady change."""

import random

MODULES = 80
DAYS = 100
DEVELOPERS = 16
HIDDEN_AT_START = 2
MOST_FIXERS = 6
FIX_CHANCE = 0.6
REGRESSION = 0.15


def run(settings: dict[str, float], seed: int) -> dict[str, list[float]]:
    rng = random.Random(seed)
    slip_chance = settings.get("slip_chance", 0.25)
    detection_rate = settings.get("detection_rate", 0.04)
    hidden = [HIDDEN_AT_START] * MODULES
    tickets: list[int] = []
    features = 0
    outputs: dict[str, list[float]] = {
        "hidden_defects": [sum(hidden)],
        "open_tickets": [0],
        "features": [0],
    }
    for _ in range(DAYS):
        fixers = min(len(tickets), MOST_FIXERS)
        unresolved = []
        for module in tickets[:fixers]:
            if rng.random() >= FIX_CHANCE:
                unresolved.append(module)
            elif rng.random() < REGRESSION:
                hidden[module] += 1
        tickets = unresolved + tickets[fixers:]

        for _ in range(DEVELOPERS - fixers):
            module = rng.randrange(MODULES)
            features += 1
            if rng.random() < slip_chance:
                hidden[module] += 1

        for module in rng.sample(range(MODULES), MODULES):
            if hidden[module] > 0 and rng.random() < detection_rate:
                hidden[module] -= 1
                tickets.append(module)

        outputs["hidden_defects"].append(sum(hidden))
        outputs["open_tickets"].append(len(tickets))
        outputs["features"].append(features)
    return outputs
