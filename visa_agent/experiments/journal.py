"""The finished runs of a folder's sweeps, in SQLite so that a kill loses none of them."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json
from visa_agent.base.folder import FORMAT_VERSION
from visa_agent.experiments.replication import Order

_LOCK_SECONDS = 60


class Journal:
    """A run is filed under everything that decides its result, and so is never mistaken."""

    def __init__(self, connection: sqlite3.Connection, fingerprint: str) -> None:
        self._connection, self._fingerprint = connection, fingerprint

    def _key(self, order: Order) -> str:
        run = [order.scenario, order.seed, sorted(order.options), order.keep]
        if order.only is not None:
            run.append(sorted(order.only))
        return digest_json([FORMAT_VERSION, self._fingerprint, *run])

    def has(self, order: Order) -> bool:
        query = "SELECT 1 FROM runs WHERE key = ?"
        return bool(self._connection.execute(query, [self._key(order)]).fetchall())

    def get(self, order: Order) -> dict[str, Any] | None:
        query = "SELECT record FROM runs WHERE key = ?"
        rows = self._connection.execute(query, [self._key(order)]).fetchall()
        return json.loads(zlib.decompress(rows[0][0])) if rows else None

    def add(self, order: Order, record: dict[str, Any]) -> None:
        row = [self._key(order), zlib.compress(json.dumps(record).encode(), zlib.Z_BEST_SPEED)]
        self._connection.execute("INSERT OR IGNORE INTO runs VALUES (?, ?)", row)


@contextmanager
def open_journal(path: Path, fingerprint: str) -> Iterator[Journal]:
    try:
        path.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise VisaError(f"{path.parent} cannot be made: {error.strerror}.") from None
    try:
        with closing(sqlite3.connect(path, _LOCK_SECONDS, isolation_level=None)) as connection:
            # A kill still loses nothing. Waiting for the disk would outlast a short run.
            connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = TRUNCATE")
            connection.execute(
                "CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, record BLOB)"
            )
            yield Journal(connection, fingerprint)
    except sqlite3.OperationalError as error:
        raise VisaError(f"{path} cannot be used: {error}.") from None
    except (sqlite3.DatabaseError, zlib.error) as error:
        raise VisaError(f"{path} is damaged ({error}). Delete it to run sweeps afresh.") from None
