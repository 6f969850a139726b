"""Slang in a year group."""

import random

PUPILS = 60
WEEKS = 30
STARTING_WORDS = 12
REPERTOIRE = 6
FORGET = 0.04


def learn(words: list[int], word: int, rng: random.Random) -> None:
    if len(words) == REPERTOIRE:
        words.pop(rng.randrange(REPERTOIRE))
    words.append(word)


def run(settings: dict[str, float], seed: int) -> dict[str, list[float]]:
    rng = random.Random(seed)
    coin_chance = settings.get("coin_chance", 0.05)
    pickup_chance = settings.get("pickup_chance", 0.3)
    pupils = [[i % STARTING_WORDS] for i in range(PUPILS)]
    next_word = STARTING_WORDS
    adoptions = 0
    outputs: dict[str, list[float]] = {
        "words_in_use": [STARTING_WORDS],
        "repertoire_size": [1.0],
        "adoptions": [0],
    }
    for _ in range(WEEKS):
        for words in pupils:
            if rng.random() < coin_chance:
                learn(words, next_word, rng)
                next_word += 1
        used = set()
        for speaker in rng.sample(range(PUPILS), PUPILS):
            if not pupils[speaker]:
                continue
            word = rng.choice(pupils[speaker])
            used.add(word)
            listener = pupils[(speaker + rng.randrange(1, PUPILS)) % PUPILS]
            if word not in listener and rng.random() < pickup_chance:
                learn(listener, word, rng)
                adoptions += 1
        pupils = [[word for word in words if rng.random() >= FORGET] for words in pupils]
        outputs["words_in_use"].append(len(used))
        outputs["repertoire_size"].append(sum(map(len, pupils)) / PUPILS)
        outputs["adoptions"].append(adoptions)
    return outputs
