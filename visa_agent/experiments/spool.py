"""Runs made ready for scoring, with their series left on disk until a criterion reads them."""

import marshal
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from visa_agent.base.errors import VisaError
from visa_agent.experiments.store import read_record
from visa_agent.scoring.records import RunRecord, Series, parse_record


@dataclass(frozen=True, slots=True)
class _Spooled(Mapping[str, Series]):
    file: IO[bytes]
    spans: dict[str, tuple[int, int]]

    def __getitem__(self, name: str) -> Series:
        start, size = self.spans[name]
        self.file.seek(start)
        return Series(*marshal.loads(self.file.read(size)))

    def __iter__(self) -> Iterator[str]:
        return iter(self.spans)

    def __len__(self) -> int:
        return len(self.spans)


@contextmanager
def spooled_runs(
    paths: Iterable[Path], names: Collection[str], note: Callable[[RunRecord], None] | None = None
) -> Iterator[list[RunRecord]]:
    """Each run keeps only the series, parameters and probes in `names`. `note` sees it whole."""
    try:
        with tempfile.TemporaryFile() as file:
            yield [_spool(parse_record(read_record(path)), names, file, note) for path in paths]
    except OSError as error:
        raise VisaError(
            f"The runs cannot be set out for scoring: {error.strerror}. "
            "Set TMPDIR to a writable folder with room."
        ) from None


def _spool(
    run: RunRecord,
    names: Collection[str],
    file: IO[bytes],
    note: Callable[[RunRecord], None] | None,
) -> RunRecord:
    if note:
        note(run)
    spans = {}
    for name in names:
        if series := run.series.get(name):
            spans[name] = file.tell(), file.write(marshal.dumps((series.t, series.values)))
    return replace(
        run,
        series=_Spooled(file, spans),
        outputs=[name for name in names if name in run.outputs],
        parameters={name: run.parameters[name] for name in names if name in run.parameters},
        probes={name: run.probes[name] for name in names if name in run.probes},
    )
