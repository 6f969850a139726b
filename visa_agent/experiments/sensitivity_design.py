"""The points of Morris's and Sobol's methods, drawn by SALib in blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from visa_agent.base.errors import VisaError
from visa_agent.experiments.design import Interval, Levels

if TYPE_CHECKING:
    from numpy.typing import NDArray

Method = Literal["morris", "sobol"]
USUAL_BLOCKS = {"morris": 20, "sobol": 256}
FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class SensitivityDesign:
    """A block is one of Morris's trajectories, or Saltelli's A, each A with one of B, and B."""

    method: Method
    axes: Sequence[Levels | Interval]
    blocks: int
    seed: int

    @classmethod
    def of(
        cls, method: Method, axes: Sequence[Levels | Interval], samples: int | None, seed: int
    ) -> "SensitivityDesign":
        for axis in axes:
            if len(axis.values) < 2 if isinstance(axis, Levels) else axis.low == axis.high:
                raise VisaError(f"{axis.name} has one value. Give it a range, or use --set.")
        blocks = samples or USUAL_BLOCKS[method]
        if blocks < FEWEST_BLOCKS:
            raise VisaError(f"--sensitivity needs --samples of {FEWEST_BLOCKS} or more.")
        if method == "sobol":  # The sequence is balanced only at powers of two.
            blocks = 1 << (blocks - 1).bit_length()
        return cls(method, axes, blocks, seed)

    @property
    def block_size(self) -> int:
        return len(self.axes) + (2 if self.method == "sobol" else 1)

    @property
    def size(self) -> int:
        return self.blocks * self.block_size

    @property
    def problem(self) -> dict[str, Any]:
        names = [axis.name for axis in self.axes]
        return {"num_vars": len(names), "names": names, "bounds": [[0.0, 1.0]] * len(names)}

    @cached_property
    def shares(self) -> "NDArray[Any]":
        """For each point, how far along each axis it lies."""
        import numpy as np
        from SALib.sample import morris, sobol

        seed = self.seed + 1  # SALib takes 0 for no seed.
        if self.method == "morris":
            return np.asarray(morris.sample(self.problem, self.blocks, seed=seed))
        drawn = sobol.sample(self.problem, self.blocks, calc_second_order=False, seed=seed)
        return np.asarray(drawn)

    def points(self) -> Iterator[tuple[Any, ...]]:
        for shares in self.shares:
            yield tuple(axis.at(float(s)) for axis, s in zip(self.axes, shares, strict=True))

    def seed_group(self, point: int) -> int:
        """Points that differ in one parameter share their seeds, so that noise cancels.

        Saltelli's B has its own, which makes the seed one more factor that is never swapped.
        """
        block, place = divmod(point, self.block_size)
        return block if self.method == "morris" else 2 * block + (place == self.block_size - 1)
