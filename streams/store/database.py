"""Opening, locking, migrating and copying the database, and its transactions."""

import fcntl
import logging
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from streams.errors import InputError
from streams.store import schema

FILE_NAME = "forecaster.db"
log = logging.getLogger(__name__)


class StoreError(Exception):
    """The database could not be read or written. The transaction left no trace."""


class Store:
    """One folder's database, held by one process and shared by its threads.

    `fault` says why it last failed, until a write succeeds. Damage is never forgotten.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self.fault: str | None = None
        self._damaged = False
        self._writing, self._reading = threading.Lock(), threading.Lock()
        with ExitStack() as resources:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                resources.enter_context(_exclusive(folder))
                self._writer = resources.enter_context(closing(_connect(self.path)))
                _prepare(self._writer, self.path)
                self._reader = resources.enter_context(closing(_connect(self.path)))
                self.id: str = self._reader.execute("SELECT id FROM service").fetchone()[0]
            except OSError as error:
                raise InputError(f"{folder}: cannot keep data here: {error.strerror}") from None
            except sqlite3.DatabaseError as error:
                raise InputError(_explain(error, self.path)) from None
            self._resources = resources.pop_all()

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        with self._reading, self._reporting():
            yield self._reader

    @contextmanager
    def write(self) -> Iterator[sqlite3.Connection]:
        """One transaction, which is on disk when the block ends."""
        with self._writing, self._reporting():
            if self._damaged:
                raise StoreError(self.fault)
            changes = self._writer.total_changes
            with self._writer:
                self._writer.execute("BEGIN IMMEDIATE")
                yield self._writer
            if self.fault and not self._damaged and self._writer.total_changes > changes:
                self.fault = None
                log.info("the store can be written again")

    def close(self) -> None:
        with self._writing, self._reading:
            self._resources.close()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise  # our own mistake, and not the disk's
        except sqlite3.DatabaseError as error:
            self._damaged |= _is_damage(error)
            fault = _explain(error, self.path)
            if fault != self.fault:
                log.error(fault)
            self.fault = fault
            raise StoreError(fault) from None


def back_up(folder: Path, out: Path) -> None:
    """A consistent copy of the store, whether or not a service is writing to it."""
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder}: no {FILE_NAME} here: give the service's --data folder")
    if out.exists():
        raise InputError(f"{out}: already exists: give a new file's name")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as db:
            _check(db, path)
            _copy(db, out)
    except sqlite3.DatabaseError as error:
        raise InputError(_explain(error, path)) from None


def _copy(db: sqlite3.Connection, out: Path) -> None:
    partial = out.with_name(f".{out.name}.partial")
    try:
        partial.write_bytes(b"")
        try:
            db.execute("VACUUM INTO ?", (str(partial),))
            with partial.open("rb") as file:
                os.fsync(file.fileno())
            partial.replace(out)
        finally:
            partial.unlink(missing_ok=True)
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(f"{out}: cannot write: {getattr(error, 'strerror', error)}") from None


@contextmanager
def _exclusive(folder: Path) -> Iterator[None]:
    # The kernel drops the lock with the process, so none is left behind by a crash.
    with (folder / "lock").open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{folder}: in use by another forecaster process: "
                "stop that one, or give this one its own --data folder"
            ) from None
        yield


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, isolation_level=None, check_same_thread=False, timeout=10)


def _prepare(db: sqlite3.Connection, path: Path) -> None:
    version = _check(db, path)
    db.execute("PRAGMA journal_mode = WAL")
    db.execute("PRAGMA synchronous = FULL")
    if 0 < version < len(schema.MIGRATIONS):
        kept = path.with_name(f"{path.name}.version-{version}")
        _copy(db, kept)
        log.warning("upgrading the store from version %d; the old one is %s", version, kept)
    for number, script in enumerate(schema.MIGRATIONS[version:], start=version + 1):
        db.executescript(
            f"BEGIN; {script}; PRAGMA application_id = {schema.APPLICATION_ID};"
            f"PRAGMA user_version = {number}; COMMIT"
        )


def _check(db: sqlite3.Connection, path: Path) -> int:
    """The version of a sound store of ours; 0 for an empty file."""
    if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
        raise InputError(_damage(path))
    if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        return 0
    if db.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
        raise InputError(f"{path}: this database is not a forecaster store")
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > len(schema.MIGRATIONS):
        raise InputError(
            f"{path}: the store has version {version}, and this release knows up to "
            f"{len(schema.MIGRATIONS)}: upgrade river-forecaster"
        )
    return version


def _is_damage(error: sqlite3.DatabaseError) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _damage(path: Path) -> str:
    return (
        f"{path}: the database is damaged: stop the service, move {path.name}* aside, "
        "and put a backup in its place or start without one"
    )


def _explain(error: sqlite3.DatabaseError, path: Path) -> str:
    if _is_damage(error):
        return _damage(path)
    return f"{path}: {error}: check that the disk is not full and can be written"
