"""How much each parameter matters to each output, and how much of the output is only noise."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from visa_agent.base.columns import aligned
from visa_agent.base.plurals import listed
from visa_agent.experiments.sensitivity_design import FEWEST_BLOCKS, Method, SensitivityDesign
from visa_agent.experiments.sweep_table import SweepValues

if TYPE_CHECKING:
    from numpy.typing import NDArray

_RESAMPLES = 1000
_MUCH_NOISE = 0.2
_WIDE = 0.5
MEANINGS = {
    "sobol": "Sobol's indices, with 95% intervals. Total is the share of an output's variance in "
    "which the parameter has a part; first-order is the share that it causes alone.",
    "morris": "Morris's screening, with 95% intervals. The effect (mu*) is the mean size of an "
    "output's change over the parameter's whole range; a large sigma means that it depends on "
    "where the parameters stand.",
}


@dataclass(frozen=True)
class Index:
    output: str
    scenario: str
    parameter: str
    index: float
    """Sobol's total index, or Morris's mu*."""
    interval: tuple[float, float]
    first_order: float | None = None
    first_order_interval: tuple[float, float] | None = None
    mu: float | None = None
    sigma: float | None = None


@dataclass(frozen=True)
class Noise:
    output: str
    scenario: str
    share: float
    """Of the variance of single runs, what differences between seeds account for."""
    share_of_means: float
    """The same for the points' means over seeds, from which the indices come."""


@dataclass
class Sensitivity:
    method: Method
    indices: list[Index] = field(default_factory=list)
    noise: list[Noise] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def of(self, noise: Noise) -> list[Index]:
        """One output's indices in one scenario, the largest first."""
        place = noise.output, noise.scenario
        own = [one for one in self.indices if (one.output, one.scenario) == place]
        return sorted(own, key=lambda one: -one.index)

    def rows(self, noise: Noise) -> list[list[str]]:
        if self.method == "morris":
            return [["parameter", "effect", "mean signed effect", "sigma"]] + [
                [i.parameter, _within(i.index, i.interval), f"{i.mu:.3g}", f"{i.sigma:.3g}"]
                for i in self.of(noise)
            ]
        return [["parameter", "total", "first-order"]] + [
            [
                i.parameter,
                _within(i.index, i.interval),
                _within(i.first_order, i.first_order_interval),
            ]
            for i in self.of(noise)
        ]

    def lines(self) -> list[str]:
        lines = [MEANINGS[self.method]]
        for one in self.noise:
            lines += [
                "",
                f"{one.output} [{one.scenario}]: {one.share:.0%} of its variance is noise",
            ]
            lines += [f"  {line}" for line in aligned(self.rows(one))]
        return [*lines, "", *self.notes]

    def to_json(self) -> dict[str, Any]:
        indices = [{k: v for k, v in asdict(i).items() if v is not None} for i in self.indices]
        noise = [*map(asdict, self.noise)]
        return {"method": self.method, "sensitivity": indices, "noise": noise, "notes": self.notes}


def _within(value: float | None, interval: tuple[float, float] | None) -> str:
    return f"{value:.3g} ({interval[0]:.3g} to {interval[1]:.3g})" if interval else "-"


def analyse(design: SensitivityDesign, values: SweepValues) -> Sensitivity:
    found = Sensitivity(design.method)
    for scenario in values.scenarios:
        for output in values.numeric:
            _add(found, design, values, output, scenario)
    if noisy := dict.fromkeys(
        one.output for one in found.noise if one.share_of_means > _MUCH_NOISE
    ):
        found.notes.append(
            f"Noise is over {_MUCH_NOISE:.0%} of the variance of {listed(noisy, 6)} even in means "
            "over seeds, which can make an idle parameter seem to matter. Give more --seeds."
        )
    vague = dict.fromkeys(i.output for i in found.indices if i.interval[1] - i.interval[0] > _WIDE)
    if vague and design.method == "sobol":
        found.notes.append(f"The intervals of {listed(vague, 6)} are wide. Give more --samples.")
    if others := [name for name in values.columns if name not in values.numeric]:
        found.notes.append(f"Not a number in any run: {', '.join(others)}. See --measure.")
    return found


def _add(
    found: Sensitivity, design: SensitivityDesign, values: SweepValues, output: str, scenario: str
) -> None:
    import numpy as np

    runs, about = values.of(output, scenario), f"{output} [{scenario}]"
    whole = ~np.isnan(runs.reshape(design.blocks, -1)).any(axis=1)
    if not whole.all():
        enough = whole.sum() >= max(FEWEST_BLOCKS, design.blocks / 2)
        found.notes.append(
            f"{about} has no value somewhere in {(~whole).sum()} of {design.blocks} blocks, "
            + ("and its indices describe only the others." if enough else "so it has no indices.")
        )
        if not enough:
            return
    kept = np.repeat(whole, design.block_size)
    runs = runs[kept]
    means = runs.mean(axis=1)
    if np.ptp(means) <= 1e-12 * np.abs(means).max():
        found.notes.append(f"{about} is {means[0]:g} at every point, so it has no indices.")
        return
    with np.errstate(all="ignore"):
        figures = (
            _sobol(design, means) if design.method == "sobol" else _morris(design, kept, means)
        )
    if not all(np.isfinite(value).all() for own in figures for value in own.values()):
        found.notes.append(f"{about} varies at too few points for indices. Give more --samples.")
        return
    found.noise.append(Noise(output, scenario, *_noise_shares(runs)))
    for parameter, own in zip(values.schedule.headings, figures, strict=True):
        found.indices.append(Index(output, scenario, parameter, **own))


def _noise_shares(runs: "NDArray[Any]") -> tuple[float, float]:
    """A one-way analysis of variance, with the points as groups."""
    within, seeds = float(runs.var(axis=1, ddof=1).mean()), runs.shape[1]
    between = max(float(runs.mean(axis=1).var(ddof=1)) - within / seeds, 0.0)
    if not within:
        return 0.0, 0.0
    return within / (within + between), within / (within + between * seeds)


def _sobol(design: SensitivityDesign, means: "NDArray[Any]") -> list[dict[str, Any]]:
    from SALib.analyze import sobol

    found = sobol.analyze(
        design.problem, means, calc_second_order=False, num_resamples=_RESAMPLES, seed=1
    )
    return [
        {
            "index": float(found["ST"][at]),
            "interval": _interval(found, "ST", at),
            "first_order": float(found["S1"][at]),
            "first_order_interval": _interval(found, "S1", at),
        }
        for at in range(len(design.axes))
    ]


def _morris(
    design: SensitivityDesign, kept: "NDArray[Any]", means: "NDArray[Any]"
) -> list[dict[str, Any]]:
    from SALib.analyze import morris

    shares = design.shares[kept]
    found = morris.analyze(design.problem, shares, means, num_resamples=_RESAMPLES, seed=1)
    return [
        {"index": float(found["mu_star"][at]), "interval": _interval(found, "mu_star", at)}
        | {name: float(found[name][at]) for name in ("mu", "sigma")}
        for at in range(len(design.axes))
    ]


def _interval(found: Any, name: str, at: int) -> tuple[float, float]:
    value, margin = float(found[name][at]), float(found[f"{name}_conf"][at])
    return value - margin, value + margin
