"""Whatever a plan can say means the same in Java as in Python."""

from statistics import correlation

import pytest
from scipy import stats

from tests.toys import Fn, Kind, Toy, records, series, step

pytestmark = pytest.mark.parametrize("target", ["java"], indirect=True)

EXPRESSIONS = """
[-7 // 2, 7 // -2, -7 % 3, 7 % -3, -t // 2, t - (3 - t), 2 ** 5, -2 ** 2, - -t, +t, (-t) ** 3]
[-7.5 // 2, 7.5 % -2, -7.5 % 2, 7 / 2, t / 4, 2 ** -1, 2 ** 0.5, t ** t, 1 // 0.1, 1e-7, 1e22]
[1 / (t - t), sqrt(-1), log(0), inf, -inf, pi, mean([b.size for b in Bug if b.size > 9999])]
[True + True, -True, 3 * (t > 0), abs(-3), abs(True), int(-2.7), int(True), floor(t)]
[round(2.5), round(-2.5), round(0.49999999999999994), floor(-0.5), ceil(-0.5), round(7)]
[min(3, t, 2), max(True, 0), max(t * t, 2), len('né😀'), count([True, False]), len([True, False])]
[max(0, 0 / 0.0), max(0 / 0.0, 0), min(1.5, 2), float(t), exp(0), sin(0), cos(0), abs(-0.5)]
100000 * 100000 * (t + 1) + 5000000000
sum(b.size * 1000000 for b in Bug) * 7 // 3 % 100000000000
floor(1e12 + 0.5) if t > 0 else 3
(100000 * 100000) / (t + 1)
[Bug[0].size == Bug[1].size, Bug[0].sizes[0] == Bug[1].sizes[0], Bug[0].limit == Bug[1].limit]
[Bug[0].limit == 1000, Bug[2].limit is None, Bug[2].limit != 1, Bug[0].limit is not None]
[1 == 1.0, True == 1, [1, 2] == [1.0, 2.0], (1, 2) == (1.0, 2), 0 / 0.0 == 0 / 0.0, [] == [1]]
[1 < t < 3, 0 <= abs(t) <= max(t, 1) < 9, 'a' < 'b', Bug[0].tag >= 'm', (t > 1) == (t > 0)]
[1 in [1.0], 2.0 not in [1, 2], 'a' in Den.stock, t in (1, 2), Bug[0] in big_bugs, None == None]
[Bug[0] is Bug[0], Bug[0].friend is Den, Bug[0] == Bug[1], Bug[1].friend is None, Bug[0].tag == 'm']
[not True] if False else [not (t > 1 or t == 0) and True, t > 5 or t < 1 and False]
[defined(1 / t), all(b.size > 0 for b in Bug), any([]), all([])]
[range(6)[1:4], range(6)[::-2], range(6)[-2:], range(6)[:-9], range(6)[4:0:-1], range(-1)]
[range(4)[-1], [[1, 2], [3]][0][1], (4, 'x')[0], Bug[0].home[1], Den.stock['a'], len(Den.stock)]
[key for key in Den.stock] + ['"quoted" \\\\u0022 \\n é']
[1, 2] + [0.5] + [] + [True]
[[1], [], [2.5]]
[b.limit for b in Bug] + [0.5, None]
[b.limit if b.limit is not None else -1 for b in Bug]
[b.either for b in Bug]
[b.amount for b in Bug]
[1, 'two', None, -3]
[(b.size, b.home) for b in Bug] + [(0.5, (1, 2.5))]
(1, 2, 3, 4, 'five')
[i * j for i in range(3) if i > 0 if i < 9 for j in range(i + 1) if j != 1]
[[b for b in range(b)] for b in range(3)]
[new + _ + model for new in [1] for _ in [2] for model in [3]]
sorted([b.size for b in Bug]) + sorted([True, False])
[sum(b.size > 5 for b in Bug), sum([0.5, 1]), min(b.size for b in Bug)]
[mean([1, 2]), median([3, 1, 2, 9]), sd([1, 2, 4]), sd([1]), gini([1, 2, 7]), gini([0, 0])]
[quantile([1, 2, 9], 0.9), quantile([1], 2), mean(b.size > 5 for b in Bug), max([True])]
[previous(t), previous(previous(t)), previous(sum(b.size for b in Bug)), now]
[b.previous_sizes for b in Bug]
[distance(Bug[0], Bug[2]), Bug[2].x, degree(web, Den), len(neighbours(web, Bug[0]))]
edges(web)
[Den.board, Den.previous_board, weights]
[Den.board[-1][0], weights[0][1], len(Den.board), sum(sum(row) for row in Den.board)]
Den.order
e8 + 1
""".strip()


class WithMatrices(Toy):
    def _variable_row(self, kind, name):
        data_type = "Matrix[Integer]" if name in ("board", "weights") else ""
        return super()._variable_row(kind, name) | {"data_type": data_type}


def everything():
    bug = [
        *("size: int", "sizes: list[float] = [size, 1000]", "limit: int | None = None"),
        *("tag: str = 'm' if size > 5 else 'k'", "home: tuple[int, float] = (x, y)"),
        *("friend: Bug | Den | None = None", "either: int | str = size if size > 5 else 'small'"),
        "amount: int | float = size",
    ]
    den = ["stock: dict[str, int] = {}", "board: list[list[int]] = [[1, 2], [3, 4]]"]
    return WithMatrices(
        [
            Kind(
                "Bug", bug, placement="located", groups={"big_bugs": "size > 5"}, lagged=["sizes"]
            ),
            Kind(
                "Den",
                [*den, "order: list[int] = []"],
                ["weights: list[list[float]] = [[1, 0.5]]"],
                single=True,
                lagged=["board"],
            ),
        ],
        [
            Fn("Bug.grow", "self.sizes.append(1.5)", ["sizes"], java="this.sizes.add(1.5);"),
            Fn(
                "Den.stir",
                "self.board[1][0] += 1\nself.stock['a'] += 1",
                ["board", "stock"],
                java="int[][] cells = this.board;\ncells[1][0]++;\n"
                'stock.merge("a", 1, Math::addExact);',
            ),
            Fn(
                "Bug.wait",
                "self.model.den.add_order(self.unique_id)",
                affects=["Den.order"],
                java="model.den.addOrder(this.uniqueId);",
            ),
        ],
        [
            step("Synchronous", {"function": "f1", "condition": "self in big_bugs"}, "f2"),
            step("Sequential", "f3", order_by="(size > 5, -x / 2)", descending=True),
        ],
        {f"e{n}": text for n, text in enumerate(EXPRESSIONS.split("\n"), 1)},
        setup="a = model.create_bug(x=0, y=0, size=1000, limit=1000, friend=model.den)\n"
        "model.create_bug(x=1, y=0, size=1000, limit=1000)\n"
        "model.create_bug(x=3, y=4, size=2)\n"
        "model.web.link(a, model.den)\nmodel.den.stock['z'] = 1\nmodel.den.stock['a'] = 2",
        java_setup="Bug a = model.newBug(0, 0, 1000).limit(1000).friend(model.den).create();\n"
        "model.newBug(1, 0, 1000).limit(1000).create();\nmodel.newBug(3, 4, 2).create();\n"
        'model.web.link(a, model.den);\nmodel.den.stock.put("z", 1);\nmodel.den.stock.put("a", 2);',
        ticks=2,
        extras={
            "space": {"kind": "grid", "width": "9", "height": "9"},
            "networks": [{"name": "web", "nodes": ["Bug", "Den"], "directed": True}],
            "probes": [
                {
                    "name": "stirred",
                    "function": "f2",
                    "given": [{"name": "board", "value": "[[0], [6]]"}],
                    "result": "board",
                }
            ],
        },
    )


def rounded(value):
    if isinstance(value, list):
        return [rounded(item) for item in value]
    return round(value, 12) if isinstance(value, float) else value


def test_expressions_and_types_give_what_python_gives(target, tmp_path):
    toy = everything()
    (java,) = records(toy.build(tmp_path / "java", target))
    # Python is the reference here, so its type checker's opinion of odd expressions is no matter.
    (python,) = records(toy.generate(tmp_path / "python").folder)
    for name, text in toy.outputs.items():
        values = [rounded(record["series"][name]["values"]) for record in (java, python)]
        assert values[0] == values[1], text
    for key in ("probes", "steps", "stopped_by", "parameters", "outputs"):
        assert java[key] == python[key]
    assert java["probes"] == {"stirred": [[0], [7]]}


DISTRIBUTIONS = {
    "uniform(2, 5)": stats.uniform(2, 3),
    "normal(1, 2)": stats.norm(1, 2),
    "lognormal(0, 0.5)": stats.lognorm(0.5),
    "exponential(3)": stats.expon(scale=3),
    "triangular(0, 1, 4)": stats.triang(0.25, scale=4),
    "gamma(0.4, 2)": stats.gamma(0.4, scale=2),
    "beta(2, 5)": stats.beta(2, 5),
    "integer(-2, 3)": stats.randint(-2, 4),
    "chance(0.3)": stats.bernoulli(0.3),
    "binomial(500, 0.2)": stats.binom(500, 0.2),
    "poisson(2)": stats.poisson(2),
    "poisson(300)": stats.poisson(300),
    "choice([0, 1, 2])": stats.randint(0, 3),
    "weighted_choice([0, 7, 1], [3, 0, 1])": stats.bernoulli(0.25),
    "0.25 < uniform(0, 1) < 0.5": stats.bernoulli(0.25),
}


def test_draws_follow_their_distributions_and_seeds_are_independent(target, tmp_path):
    size = 4000
    toy = Toy(
        [Kind("Die", [f"v{n}: float = {text}" for n, text in enumerate(DISTRIBUTIONS)])],
        [Fn("Die.rest", writes=["v0"], java="return;")],
        [step("Sequential", "f1")],
        {f"drawn{n}": f"[d.v{n} for d in Die]" for n in range(len(DISTRIBUTIONS))},
        java_setup=f"for (int n = 0; n < {size}; n++) model.newDie().create();",
        ticks=0,
    )
    first, second = series(toy.build(tmp_path, target), seeds=2)
    for n, (text, law) in enumerate(DISTRIBUTIONS.items()):
        drawn = first[f"drawn{n}"][0]
        points = law.ppf([share / 20 for share in range(1, 20)])
        gap = max(abs(sum(v <= at for v in drawn) / size - law.cdf(at)) for at in points)
        # Kolmogorov's bound at the level 0.001.
        assert gap < 1.95 / size**0.5, text
    assert abs(correlation(first["drawn0"][0], second["drawn0"][0])) < 3.3 / size**0.5
