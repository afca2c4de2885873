"""A campaign's results in SQLite. Each batch is one transaction, so a crash loses only the work in hand."""

import json
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from fault_injection.campaign import Campaign
from fault_injection.experiment import Experiment, Result, Run, Verdict
from safety_analysis.inputs.errors import InputError

FORMAT = 1
FILE_NAME = "campaign.sqlite"

_SCHEMA = f"""
    CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE runs (
        number INTEGER PRIMARY KEY,
        series TEXT NOT NULL,
        row TEXT NOT NULL,
        verdict TEXT NOT NULL,
        hazard INTEGER NOT NULL,
        experiment TEXT NOT NULL,
        result TEXT NOT NULL
    );
    PRAGMA user_version = {FORMAT};
"""


class Store:
    def __init__(self, folder: Path, connection: sqlite3.Connection) -> None:
        self.folder = folder
        self._connection = connection

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """A campaign that is already there. The file may be named in place of its folder."""
        folder = Path(folder)
        path = folder if folder.is_file() else folder / FILE_NAME
        if not path.is_file():
            raise InputError(f"holds no campaign: there is no {FILE_NAME}", folder)
        with _explained(path):
            connection = sqlite3.connect(path)
            try:
                _check_format(connection.execute("PRAGMA user_version").fetchone()[0], path)
            except BaseException:
                connection.close()
                raise
        return cls(path.parent, connection)

    @classmethod
    def begin(cls, folder: Path, campaign: Campaign, overwrite: bool = False) -> Self:
        """A new campaign, or the same one to be resumed."""
        path = folder / FILE_NAME
        if overwrite or not path.exists():
            _create(path, campaign)
        store = cls.open(folder)
        if differences := campaign.differences(store.campaign):
            store.close()
            cause = f"holds a campaign with another {' and '.join(differences)}"
            raise InputError(f"{cause}; choose another --out, or replace it with --overwrite", folder)
        return store

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_details: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    @cached_property
    def campaign(self) -> Campaign:
        with _explained(self.folder / FILE_NAME):
            return Campaign.from_json(self.note("campaign"))

    def note(self, name: str) -> Any:
        """Something that is known of the whole campaign, or None."""
        found = self._query("SELECT value FROM notes WHERE name = ?", name)
        return next((json.loads(value) for (value,) in found), None)

    def put_note(self, name: str, value: Any) -> None:
        self._write("INSERT OR REPLACE INTO notes VALUES (?, ?)", [(name, json.dumps(value))])

    def add(self, runs: Iterable[Run]) -> None:
        """A run that is already there is replaced, so none can count twice."""
        self._write("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)", list(map(_record, runs)))

    def is_done(self, number: int) -> bool:
        """A run that ended in an error is not: resuming tries it again."""
        return any(self._query("SELECT 1 FROM runs WHERE number = ? AND verdict != ?", number, Verdict.ERROR))

    def run(self, number: int) -> Run:
        for record in self._query("SELECT number, experiment, result FROM runs WHERE number = ?", number):
            return _run(*record)
        (last,) = next(self._query("SELECT max(number) FROM runs"))
        raise InputError(f"has no run {number}; its runs are numbered 1 to {last or 0}", self.folder)

    def runs(self, series: str | None = None, verdict: Verdict | None = None) -> Iterator[Run]:
        """In the order of their numbers, one at a time."""
        found = self._query(
            "SELECT number, experiment, result FROM runs"
            " WHERE series = coalesce(?, series) AND verdict = coalesce(?, verdict) ORDER BY number",
            series,
            verdict,
        )
        return (_run(*record) for record in found)

    def verdicts(self, last_number: int) -> defaultdict[str, Counter[Verdict]]:
        """By row, of the runs up to a number."""
        counts: defaultdict[str, Counter[Verdict]] = defaultdict(Counter)
        query = "SELECT row, verdict, count(*) FROM runs WHERE number <= ? GROUP BY row, verdict"
        for row, verdict, count in self._query(query, last_number):
            counts[row][Verdict(verdict)] = count
        return counts

    def _query(self, query: str, *values: Any) -> Iterator[Any]:
        with _explained(self.folder / FILE_NAME):
            yield from self._connection.execute(query, values)

    def _write(self, statement: str, records: list[tuple[Any, ...]]) -> None:
        with _explained(self.folder / FILE_NAME), self._connection:
            self._connection.executemany(statement, records)


def _create(path: Path, campaign: Campaign) -> None:
    """Made under another name first, so that the file is never there without its description."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".new")
    draft.unlink(missing_ok=True)
    with _explained(path), Store(path.parent, sqlite3.connect(draft)) as store:
        store._connection.executescript(_SCHEMA)
        store.put_note("campaign", campaign.to_json())
    path.with_name(f"{FILE_NAME}-journal").unlink(missing_ok=True)
    draft.replace(path)


def _check_format(version: int, path: Path) -> None:
    if version == 0:
        raise InputError("is not a campaign", path)
    if version > FORMAT:
        raise InputError(f"has format {version}, but this release reads up to {FORMAT}", path)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(f"{error}; what was stored is kept, and the same command resumes", path) from None
    except (sqlite3.DatabaseError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"is damaged, or is not a campaign ({str(error).splitlines()[0]})", path) from None


def _record(run: Run) -> tuple[Any, ...]:
    number, experiment, result = run
    described = (json.dumps(vars(part), separators=(",", ":")) for part in (experiment, result))
    return number, experiment.series, " + ".join(experiment.rows), result.verdict, result.hazard, *described


def _run(number: int, experiment: str, result: str) -> Run:
    return Run(number, Experiment.from_json(json.loads(experiment)), Result.from_json(json.loads(result)))
