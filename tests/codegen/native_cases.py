"""Python that must mean the same in C. Each `gives_` returns a value; each `stops_` gives up."""

import heapq
import math
from collections.abc import Callable
from functools import partial

from runtime import calc
from runtime.draws import Draws

STEPS = ((0, 1), (-1, 0))
NAMES: list[str] = ["b", "a"]


class Animal:
    def __init__(self, weight: float) -> None:
        self.weight = weight
        self.friend: Animal | None = None
        self.meals: list[tuple[str, float]] = []

    def sound(self, times: int = 1) -> str:
        return "." * times

    def feed(self, amount: float) -> None:
        self.weight += amount


class Dog(Animal):
    def __init__(self) -> None:
        super().__init__(20)
        self._tricks = 0

    @property
    def tricks(self) -> int:
        return self._tricks

    @tricks.setter
    def tricks(self, value: int) -> None:
        self._tricks = min(value, 3)

    def sound(self, times: int = 1) -> str:
        return "woof" * times + super().sound()


def gives_whole_arithmetic(draw: Draws) -> list[list[int]]:
    numbers = [-7, -1, 0, 3, 2**31 + 5, *[draw.integer(-99, 99) for _ in range(8)]]
    return [
        [a + b, a * b, a // b, a % b, *divmod(a, b), abs(a), -a, a & b, a ^ b, a >> 2, ~a, b**2]
        for a in numbers
        for b in (-3, 1, 7, 2**30)
    ]


def gives_float_arithmetic(draw: Draws) -> list[list[float]]:
    numbers = [-2.5, -0.0, 0.5, 1.5, 1e-300, *[draw.normal(0, 50) for _ in range(20)]]
    return [
        [
            *(a / b, a // b, a % b, round(a), round(a, 2), int(a), math.floor(a), math.ceil(a)),
            *(abs(a) ** 0.3, a**2, 2**-3, math.exp(a), math.atan2(a, b), math.hypot(a, b), 7 / 2),
            *(math.sin(a), math.tanh(a), math.log(abs(b), 3), math.radians(a), max(0, a, b)),
        ]
        for a in numbers
        for b in (-3.0, 0.1, 7.0)
    ]


def gives_sums(draw: Draws) -> list[float]:
    spread = [
        [draw.normal(0, 1) * 10.0 ** draw.integer(-20, 20) for _ in range(n)] for n in range(40)
    ]
    spread += [[1e16, 1.0, 1e-16], [1e16, -1.0, -1e-16], [1.0, math.inf], [math.nan]]
    totals = [math.fsum(row) for row in spread] + [sum(row, 0.5) for row in spread]
    counts = [draw.below(9) for _ in range(30)]
    return [*totals, calc.mean(counts), calc.sd(counts), calc.gini(counts), math.prod(counts[:5])]


def gives_every_distribution(draw: Draws) -> list[list[float]]:
    return [
        [
            *(draw.gamma(0.4, 2), draw.beta(2, 3), draw.binomial(500, 0.3), draw.poisson(90)),
            *(draw.lognormal(0, 1), draw.triangular(0, 1, 4), draw.weighted_choice([1, 2], [3, 1])),
        ]
        for _ in range(50)
    ]


def gives_slices(draw: Draws) -> list[list[int]]:
    items = list(range(7))
    cuts = [items[a:b:c] for a in (-9, -2, 0, 3) for b in (-9, -1, 4, 9) for c in (-2, -1, 1, 3)]
    items[1:3] = [9, 9, 9]
    del items[-2:], items[0]
    items.insert(-1, 5)
    items.insert(99, items.pop(1))
    items += items
    items.remove(9)
    items.reverse()
    items += [[4, 5, 6][draw.integer(-3, 2)] for _ in range(9)]
    return [*cuts, items, items[::-1], [items.index(9), items.count(9)], [0, 1] * 3, -1 * [1]]


def gives_shared_lists(draw: Draws) -> list[list[list[int]]]:
    row = [0]
    shared, apart = [row] * 2, [row.copy() for _ in range(2)]
    shared[0].append(1)
    apart[0][0] += 1
    for item in row:
        if len(row) < 5:
            row.append(item + 2)
    return [shared, apart]


def gives_orders(draw: Draws) -> list[list[tuple[int, str]]]:
    pairs = [(draw.below(6), draw.choice(NAMES) + str(n)) for n in range(70)]
    heap: list[tuple[int, str]] = []
    for pair in pairs:
        heapq.heappush(heap, pair)
    popped = [heapq.heappop(heap) for _ in range(30)]
    ends = [min(pairs, key=lambda p: p[0]), max(pairs, key=lambda p: p[0]), max(pairs)]
    stable = sorted(pairs, key=lambda pair: pair[0], reverse=True)
    pairs.sort(key=lambda pair: [-pair[0], len(pair[1])])
    return [pairs, stable, sorted(pairs), heap, popped, ends]


def gives_dicts(draw: Draws) -> list[list[tuple[int, int]]]:
    counts = {}
    groups: dict[tuple[float, str], list[int]] = {}
    for step in range(3000):
        key = draw.below(60) * 1024
        counts[key] = counts.get(key, 0) + 1
        if draw.chance(0.3):
            counts.pop(draw.below(60) * 1024, None)
        groups.setdefault((draw.choice([0.0, -0.0, 1.5]), draw.choice(NAMES)), []).append(step)
    other = {**counts, 1: 2} | {3: 4}
    other.update((key, 0) for key in list(counts)[:3])
    del other[1]
    sizes = [(len(members), members[-1]) for members in groups.values()]
    same = int(counts == dict(reversed(list(counts.items()))))
    return [list(counts.items()), list(other.items()), sizes, [(same, max(counts, key=counts.get))]]


def gives_tuples_of_any_length(draw: Draws) -> list[list[int]]:
    tally: dict[tuple[int, ...], int] = {(): 1}
    for _ in range(200):
        pattern = tuple(draw.below(2) for _ in range(draw.below(4)))
        longer = pattern
        longer += (7,)
        for key in (pattern, longer):
            tally[key] = tally.get(key, 0) + 1
    return [[*key, count] for key, count in sorted(tally.items())]


def gives_lazy_loops(draw: Draws) -> list[float]:
    found = any(draw.chance(0.2) for _ in range(99)) and all(draw.chance(0.8) for _ in range(99))
    first = next((n for n in range(99) if draw.chance(0.1)), -1)
    total = 0.0
    for index, (a, b) in enumerate(zip(range(9, 0, -2), [1.5, 2.5, 3.5], strict=False), start=1):
        if index == 2:
            continue
        total += a * b
    else:
        total += 100
    for dx, dy in STEPS:
        while True:
            total += dx - dy
            if draw.chance(0.5):
                break
    kept = list(filter(lambda n: n % 2, map(abs, [-1, 2, -3])))
    return [
        found,
        first,
        total,
        *kept,
        min([], default=4),
        1 < first <= 50 != 3,
        draw.uniform(0, 1),
    ]


def gives_optional_values(draw: Draws) -> list[float | None]:
    best = None
    for value in [draw.uniform(0, 1) for _ in range(5)]:
        if best is None or value > best:
            best = value
    maybe = [n if n % 2 else None for n in range(6)]
    known = [n for n in maybe if n is not None]
    cell = (1, 2) if draw.chance(2) else None
    return [
        best,
        *maybe,
        sum(known),
        maybe[0] or 7,
        None in maybe,
        cell == (1, 2),
        cell[1] if cell else 0,
    ]


def gives_objects(draw: Draws) -> list[str]:
    animals = [Animal(1.5), Dog(), Dog()]
    animals[0].friend = animals[1]
    for animal in animals:
        if isinstance(animal, Dog) and animal is not animals[2]:
            animal.tricks += 9
        animal.meals.append(("hay", 1))
    tricks = {one: one.tricks for one in animals if isinstance(one, Dog)}
    heard = [one.sound(times=2) + f" {one.weight:.1f} {tricks.get(one)}" for one in animals]
    return heard + [one.friend.sound() for one in animals if one.friend]


def gives_closures(draw: Draws) -> list[float]:
    dog, calls = Dog(), 0
    later: list[Callable[[], None]] = [partial(dog.feed, n) for n in range(3)]
    later.append(lambda: dog.feed(calls))

    def fibonacci(n: int) -> int:
        nonlocal calls
        calls += 1
        return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

    results = sorted([5, 3, 9], key=fibonacci)
    for effect in later:
        effect()
    return [*results, calls, dog.weight]


def gives_text(draw: Draws) -> list[str]:
    word = "".join(draw.choice('abü"\\') for _ in range(12))
    match word[0]:
        case "a" | "b":
            kind = "plain"
        case _:
            kind = "odd"
    tests = f"{word < 'b'} {'ab' in word} {word[2:5] == word[2:5]} {len(word):03d} {bool(word[:0])}"
    return [word[::-1].upper(), kind, tests, *word.split("a"), *sorted(word), str(int("12") + 1)]


def gives_survivors_of_much_garbage(draw: Draws) -> list[float]:
    herd = [Animal(n) for n in range(3000)]
    for round_ in range(60_000):
        young = Animal(draw.uniform(0, 1))
        young.meals = [(str(round_ % 7), young.weight)] * draw.choice([1, 1, 9, 40, 700])
        young.friend = draw.choice(herd)
        young.friend.friend = None
        herd[draw.below(len(herd))] = young
    eaten = sum(amount * int(meal) for one in herd for meal, amount in one.meals[-2:])
    return [eaten, sum(one.friend.weight for one in herd if one.friend)]


def stops_at_a_large_number(draw: Draws) -> int:
    return 3 ** (50 + draw.below(2)) % 1000


def stops_at_a_sort_of_nan(draw: Draws) -> list[float]:
    return sorted([2.0, math.nan, 1.0, 0.5])


def stops_at_nan_in_a_list(draw: Draws) -> bool:
    return [math.nan] == [math.nan]


def stops_at_a_caught_error(draw: Draws) -> float:
    try:
        return 1 / draw.below(1)
    except ZeroDivisionError:
        return -1.0


def stops_at_an_unset_variable(draw: Draws) -> int:
    if draw.chance(0):
        value = 1
    try:
        return value
    except UnboundLocalError:
        return -1


def stops_at_a_dict_that_grows_in_a_loop(draw: Draws) -> int:
    counts = {1: 1}
    try:
        for key in counts:
            counts[key + 1] = 1
    except RuntimeError:
        return -1
    return 0


def crashes_in_endless_recursion(draw: Draws) -> int:
    return crashes_in_endless_recursion(draw) + draw.below(2)
