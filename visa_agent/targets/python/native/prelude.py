"""What the translation needs of the standard library and more, itself to be translated."""

from typing import Any, TypeVar

T = TypeVar("T", bound=Any)

_SHORT_RUN = 8


def ranking(keys: list[T], descending: bool) -> list[int]:
    """The positions of the keys in the order of a stable sort."""
    count = len(keys)
    order = list(range(count))
    for start in range(0, count, _SHORT_RUN):
        for moved in range(start + 1, min(start + _SHORT_RUN, count)):
            place = moved
            while place > start and _precedes(keys[moved], keys[order[place - 1]], descending):
                order[place] = order[place - 1]
                place -= 1
            order[place] = moved
    width = _SHORT_RUN
    while width < count:
        for middle in range(width, count, 2 * width):
            if _precedes(keys[order[middle]], keys[order[middle - 1]], descending):
                _merge(keys, order, middle - width, middle, min(middle + width, count), descending)
        width *= 2
    return order


def _precedes(key: T, other: T, descending: bool) -> bool:
    return bool(other < key if descending else key < other)


def _merge(
    keys: list[T], order: list[int], place: int, middle: int, end: int, descending: bool
) -> None:
    for earlier in order[place:middle]:
        while middle < end and _precedes(keys[order[middle]], keys[earlier], descending):
            order[place] = order[middle]
            place += 1
            middle += 1
        order[place] = earlier
        place += 1


def heap_push(heap: list[T], item: T) -> None:
    heap.append(item)
    _rise(heap, len(heap) - 1, item)


def heap_pop(heap: list[T]) -> T:
    """The gap sinks to a leaf before the last item fills it, which leaves ties as `heapq` does."""
    least, last = heap[0], heap.pop()
    if heap:
        gap = 0
        while (child := 2 * gap + 1) < len(heap):
            if child + 1 < len(heap) and not heap[child] < heap[child + 1]:
                child += 1
            heap[gap], gap = heap[child], child
        _rise(heap, gap, last)
    return least


def _rise(heap: list[T], gap: int, item: T) -> None:
    while gap and item < heap[parent := (gap - 1) >> 1]:
        heap[gap], gap = heap[parent], parent
    heap[gap] = item


def count_not_above(items: list[T], limit: T) -> int:
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if limit < items[middle] else (middle + 1, high)
    return low


def count_below(items: list[T], limit: T) -> int:
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if items[middle] < limit else (low, middle)
    return low


class Bits:
    """A set of places from 0 up to a size."""

    def __init__(self, size: int) -> None:
        self._words = [0] * ((size >> 5) + 1)
        self.count = 0

    def put(self, place: int, member: bool) -> None:
        if (self._words[place >> 5] >> (place & 31) & 1) != member:
            self._words[place >> 5] ^= 1 << (place & 31)
            self.count += 1 if member else -1

    def after(self, place: int) -> int:
        """The next member, or -1."""
        place += 1
        index = place >> 5
        word = self._words[index] >> (place & 31)
        while not word:
            index += 1
            if index == len(self._words):
                return -1
            word, place = self._words[index], index << 5
        while not word & 1:
            word >>= 1
            place += 1
        return place
