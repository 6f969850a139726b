"""What a build compiles in the place of runtime/native.py. It gives the same results."""

import random
from typing import Any, Final, TypeAlias

from librt.vecs import vec
from mypy_extensions import i64

Index = i64
Indexes: TypeAlias = "vec[i64]"

_WORDS: Final = 624
_SHIFT: Final = 397


def indexes(items: list[int]) -> Indexes:
    return vec[i64](items)


def drop(items: list[Any], item: Any) -> None:
    """`list.remove` for an item that is there once, and equals only itself."""
    carried = items.pop()
    index: i64 = len(items)
    while carried is not item:
        index -= 1
        carried, items[index] = items[index], carried


class Random:
    """The stream of `random.Random.random`: the Mersenne Twister (Matsumoto and Nishimura 1998)."""

    def __init__(self, seed: int) -> None:
        self._state = vec[i64](list(random.Random(seed).getstate()[1][:_WORDS]))
        self._ready = vec[float]([0.0] * (_WORDS // 2))
        self._used: i64 = _WORDS // 2

    def random(self) -> float:
        if self._used == _WORDS // 2:
            self._refill()
        self._used += 1
        return self._ready[self._used - 1]

    def _refill(self) -> None:
        state, ready = self._state, self._ready
        index: i64
        for index in range(i64(_WORDS)):
            following: i64 = index + 1 if index + 1 < _WORDS else 0
            far: i64 = index + _SHIFT if index + _SHIFT < _WORDS else index + _SHIFT - _WORDS
            joined = (state[index] & 0x80000000) | (state[following] & 0x7FFFFFFF)
            state[index] = state[far] ^ (joined >> 1) ^ (-(joined & 1) & 0x9908B0DF)
        for index in range(i64(_WORDS // 2)):
            high, low = _tempered(state[2 * index]) >> 5, _tempered(state[2 * index + 1]) >> 6
            ready[index] = float((high << 26) | low) / 9007199254740992.0
        self._used = 0


def _tempered(word: i64) -> i64:
    word ^= word >> 11
    word ^= (word << 7) & 0x9D2C5680
    word ^= (word << 15) & 0xEFC60000
    return word ^ (word >> 18)
