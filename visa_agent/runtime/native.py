"""Plain Python for what a compiled build replaces with machine integers and arrays."""

from collections.abc import Callable
from random import Random
from typing import Any

__all__ = ["Index", "Indexes", "Random", "drop", "indexes"]

Index = int
Indexes = list[int]
drop: Callable[[list[Any], Any], None] = list.remove


def indexes(items: list[int]) -> Indexes:
    return items
