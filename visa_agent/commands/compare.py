"""`compare`: do two implementations behave alike?"""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from visa_agent.base.progress import Progress
from visa_agent.commands.references import Matching
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import StrPath

if TYPE_CHECKING:
    from visa_agent.comparison import Comparison

_SIDE = "A run folder, or a file or folder of another program's output."


@dataclass(frozen=True)
class Compare(Matching, Command["Comparison"]):
    """Test whether two sets of runs behave alike.

    Exits 1 if they differ, and 2 if they are too few to tell.
    """

    prints_json = True

    a: Annotated[StrPath, Option(_SIDE, "A", flags=(), lock="read")]
    b: Annotated[StrPath, Option(_SIDE, "B", flags=(), lock="read")]
    _: KW_ONLY
    scenario: Annotated[str | None, Option("Compare only this scenario.", "NAME")] = None
    until: Annotated[float | None, Option("Ignore everything after this tick.", "TICK")] = None
    alpha: Annotated[float, Option("The accepted chance of a false alarm.", "CHANCE")] = 0.05

    def perform(self, progress: Progress) -> Comparison:
        from visa_agent.comparison import compare

        against = self.against_options(self.b)
        return compare(
            Path(self.a),
            Path(self.b),
            rename=against.renames,
            margins=against.margins,
            scenario=self.scenario,
            alpha=self.alpha,
            until=self.until,
        )

    def account(self, result: Comparison) -> Account:
        from visa_agent.comparison import render_comparison

        error = None
        if result.status == "inconclusive":
            doubt = next(doubt for each in result.scenarios for doubt in each.doubts)
            error = f"The comparison is inconclusive. {doubt}"
        return Account(
            render_comparison(result),
            ok=None if error else not result.different,
            json=result.to_json(),
            error=error,
            brief={"comparison": result.status},
        )
