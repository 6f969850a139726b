"""The parts of the JDK and of the runtime that a body may use. Anything else is refused."""

import re

_PACKAGES = {
    "java.util": """ArrayDeque ArrayList Arrays BitSet Collection Collections Comparator Deque
        DoubleSummaryStatistics IntSummaryStatistics Iterator LinkedHashMap LinkedHashSet
        LinkedList List ListIterator LongSummaryStatistics Map NavigableMap NavigableSet
        NoSuchElementException Objects Optional OptionalDouble OptionalInt OptionalLong
        PriorityQueue Queue Set SortedMap SortedSet StringJoiner TreeMap TreeSet""",
    "java.util.function": """BiConsumer BiFunction BiPredicate BinaryOperator BooleanSupplier
        Consumer DoubleBinaryOperator DoubleConsumer DoubleFunction DoublePredicate DoubleSupplier
        DoubleToIntFunction DoubleUnaryOperator Function IntBinaryOperator IntConsumer IntFunction
        IntPredicate IntSupplier IntToDoubleFunction IntUnaryOperator Predicate Supplier
        ToDoubleBiFunction ToDoubleFunction ToIntBiFunction ToIntFunction UnaryOperator""",
    "java.util.stream": "Collectors DoubleStream IntStream LongStream Stream",
}
_ALLOWED = {name: package for package, names in _PACKAGES.items() for name in names.split()}
# These are imported only so that the fault says what to use instead.
IMPORTABLE = _ALLOWED | dict.fromkeys(("HashMap", "HashSet", "Random"), "java.util")

_LANG = """ArithmeticException AssertionError Boolean Byte CharSequence Character Comparable Double
    Float IllegalArgumentException IllegalStateException Integer Iterable Long Math Number Object
    Override Runnable RuntimeException Short StrictMath String StringBuilder SuppressWarnings
    UnsupportedOperationException"""
_CLASSES = frozenset(
    [f"{package}.{name}" for name, package in _ALLOWED.items()]
    + [f"java.lang.{name}" for name in _LANG.split()]
    + ["java.util.Map.Entry"]
)
_RANDOM = "all randomness is `draw`'s"
_UNORDERED = "its order is not fixed by the seed; use LinkedHashMap or LinkedHashSet"
_MEMBERS = {
    r".*Math\.random|.*\.Collections\.shuffle": _RANDOM,
    r"java\.util\.(Set|Map)\.(of|ofEntries|copyOf)": _UNORDERED,
    r".*\.Collectors\.(toSet|toUnmodifiable(Set|Map)|\w+Concurrent\w*)": _UNORDERED,
    r".*\.parallel\w*": "a run has one thread",
    r".*\.(getClass|class|hashCode|wait|notify|notifyAll|printStackTrace|getStackTrace)"
    r"|java\.lang\.\w+\.get(Integer|Long|Boolean)": "reflection and the JVM's state are off limits",
}

_GROUP = "size isEmpty contains all stream iterator forEach pick pickOther at countAt pickAt oneAt"
_SPACE = "width height wrapX wrapY contains cells distance dx dy compassTowards lattice"
_RUNTIME = {
    "Group": _GROUP,
    "GridGroup": f"{_GROUP} around countAround pickAround nearest nearestOther",
    "PlaneGroup": f"{_GROUP} within othersWithin nearestOther",
    "Grid": f"{_SPACE} moore vonNeumann euclidean cellsAround randomCell randomCellAround",
    "Plane": f"{_SPACE} xMin xMax yMin yMax ahead randomPoint",
    "CellLattice": "place neighbourSums diffused clusters distances path",
    "MemberIndex": "of countOf",
    "Network": """link unlink linked weight neighbours pickNeighbour degree links sources edges
        components path pathLength pathLengths meanPathLength clustering linkErdosRenyi
        linkRandomPairs linkWattsStrogatz linkBarabasiAlbert linkRegular""",
}
_WHOLLY_OPEN = re.compile(r"Calc|Draws|Lists|Matrices|Values|GridShape|(Grid|Plane)?Agent")
VALUE_CLASSES = re.compile(r"(Grid|Plane)Point|Tuple\d*")


def jdk_objection(holder: str, member: str, signature: str) -> str | None:
    """`member` is empty where the class is only named."""
    simple = holder.rpartition(".")[2]
    if holder not in _CLASSES and not holder.startswith(
        ("java.util.function.", "java.util.stream")
    ):
        reason = _RANDOM if "Random" in simple else _UNORDERED if "Hash" in simple else ""
        reason = reason or "bodies have no input, output, clock, threads or reflection"
        return f"uses {holder}, which bodies may not: {reason}"
    hashed = simple == "Collectors" and member in ("toMap", "groupingBy")
    if hashed and "Supplier" not in signature:
        return f"uses Collectors.{member} without a map factory: {_UNORDERED}"
    return member_objection(holder, member)


def member_objection(holder: str, member: str) -> str | None:
    for pattern, reason in _MEMBERS.items():
        if re.fullmatch(pattern, f"{holder}.{member}"):
            return f"uses {holder.rpartition('.')[2]}.{member}, which bodies may not: {reason}"
    return None


def is_runtime_api(holder: str, member: str) -> bool:
    if _WHOLLY_OPEN.fullmatch(holder) or VALUE_CLASSES.fullmatch(holder):
        return True
    return holder in _RUNTIME and (not member or member in _RUNTIME[holder].split())
