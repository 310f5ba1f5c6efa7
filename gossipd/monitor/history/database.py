"""Opens the database, and holds its schema. docs/guides/monitor.md describes it to users."""

import fcntl
import sqlite3
from pathlib import Path
from typing import IO

from gossipd.errors import InputError

VERSION = 1
APPLICATION_ID = int.from_bytes(b"gosp")

# Readings are in the order of their rounds, so that a round is appended to one page and not
# scattered over one for each station.
_SCHEMA = f"""
BEGIN;
CREATE TABLE rounds (
    id INTEGER PRIMARY KEY,
    metric TEXT NOT NULL,
    time REAL NOT NULL,  -- Unix seconds
    round INTEGER NOT NULL,
    nodes INTEGER,
    trimmed_mean REAL,
    mean REAL,
    median REAL,
    low_cut REAL,
    high_cut REAL,
    settled INTEGER NOT NULL,
    missing INTEGER,
    other_parts TEXT  -- JSON, while the network is split
);
CREATE INDEX rounds_by_time ON rounds (metric, time);
CREATE TABLE stations (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
CREATE TABLE readings (
    round_id INTEGER NOT NULL REFERENCES rounds,
    station_id INTEGER NOT NULL REFERENCES stations,
    present INTEGER NOT NULL,
    reading REAL,
    verdict TEXT,
    PRIMARY KEY (round_id, station_id)
) WITHOUT ROWID;
CREATE TABLE notes (name TEXT PRIMARY KEY, json TEXT NOT NULL);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""


def connect(path: Path | None, *, alone: bool = False) -> sqlite3.Connection:
    """Raises InputError for a file that is not ours to write, and leaves it as it is.

    `alone` keeps other readers out, and in return needs no room on the disk to open.
    """
    # Absolute, since SQLite gives names such as `:memory:` a meaning.
    db = sqlite3.connect(path.absolute() if path else ":memory:", check_same_thread=False)
    try:
        db.execute(f"PRAGMA locking_mode = {'EXCLUSIVE' if alone else 'NORMAL'}")
        is_new = _is_new(db, path)
        db.execute("PRAGMA journal_mode = WAL")  # someone who reads the file blocks no write
        db.execute("PRAGMA synchronous = FULL")  # a power cut, too, must lose no round
        db.execute("PRAGMA temp_store = MEMORY")  # a read-only container has no /tmp
        if is_new:
            db.executescript(_SCHEMA)
    except BaseException:
        db.close()
        raise
    db.row_factory = sqlite3.Row
    return db


def _is_new(db: sqlite3.Connection, path: Path | None) -> bool:
    (owner,), (version,), (tables,) = (
        db.execute(query).fetchone()
        for query in (
            "PRAGMA application_id",
            "PRAGMA user_version",
            "SELECT count(*) FROM sqlite_master",
        )
    )
    if tables and owner != APPLICATION_ID:
        raise InputError(f"--database {path} belongs to another program; name a new file")
    if tables and version != VERSION:
        raise InputError(
            f"--database {path} has schema version {version}, and this gossipd knows only "
            f"{VERSION}; upgrade gossipd, or name a new file"
        )
    return not tables


def claim(path: Path) -> IO[bytes]:
    """Keeps other monitors out until the result is closed. Two would send each alert twice."""
    if path.is_dir():
        raise InputError(f"--database {path} is a folder; name a file in it")
    try:
        lock = Path(f"{path.resolve()}-lock").open("ab")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot write beside --database {path}: {error.strerror}") from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise InputError(f"--database {path} is in use by another monitor") from None
    return lock
