"""The store's tables, and how a time is kept in them."""

from datetime import UTC, datetime, timedelta

APPLICATION_ID = int.from_bytes(b"RvFc")
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)

# Script n takes a store from version n to n + 1. Add scripts; never edit a released one.
MIGRATIONS: tuple[str, ...] = (
    """
    CREATE TABLE service (id TEXT NOT NULL, last_batch INTEGER NOT NULL);
    INSERT INTO service VALUES ('forecaster-' || lower(hex(randomblob(4))), 0);

    CREATE TABLE readings (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        batch INTEGER NOT NULL,
        river TEXT NOT NULL,
        station TEXT NOT NULL,
        variable TEXT NOT NULL,
        time INTEGER NOT NULL,
        value REAL NOT NULL,
        flag TEXT,
        issued INTEGER,
        known_at INTEGER NOT NULL
    );
    CREATE UNIQUE INDEX readings_once ON readings
        (river, station, variable, time, value, ifnull(flag, ''), ifnull(issued, ''));
    CREATE INDEX readings_by_time ON readings (river, known_at);
    CREATE INDEX readings_by_batch ON readings (river, batch);

    CREATE TABLE doubts (
        river TEXT NOT NULL,
        time INTEGER NOT NULL,
        station TEXT NOT NULL,
        variable TEXT NOT NULL,
        value REAL NOT NULL,
        flag TEXT NOT NULL,
        reason TEXT NOT NULL,
        PRIMARY KEY (river, time, station, variable)
    );
    CREATE TABLE suspensions (
        river TEXT NOT NULL,
        station TEXT NOT NULL,
        variable TEXT NOT NULL,
        after INTEGER NOT NULL,
        until INTEGER,
        reason TEXT NOT NULL
    );
    CREATE UNIQUE INDEX suspensions_in_force ON suspensions (river, station, variable)
        WHERE until IS NULL;

    CREATE TABLE river_files (path BLOB PRIMARY KEY, river TEXT NOT NULL);
    CREATE TABLE loggers (river TEXT PRIMARY KEY, body TEXT NOT NULL);
    CREATE TABLE progress (river TEXT PRIMARY KEY, body TEXT NOT NULL);
    CREATE TABLE checkpoints (
        river TEXT NOT NULL,
        issued INTEGER NOT NULL,
        state BLOB NOT NULL,
        PRIMARY KEY (river, issued)
    );
    CREATE TABLE forecasts (
        river TEXT NOT NULL,
        issued INTEGER NOT NULL,
        kind TEXT NOT NULL,
        subject TEXT NOT NULL,
        body TEXT NOT NULL,
        PRIMARY KEY (river, issued, kind, subject)
    );
    CREATE TABLE alerts (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        river TEXT NOT NULL,
        event_id TEXT NOT NULL,
        issued INTEGER NOT NULL,
        body TEXT NOT NULL
    );
    CREATE INDEX alerts_by_river ON alerts (river, seq);
    CREATE INDEX alerts_by_event ON alerts (event_id, seq);

    CREATE TABLE outbox (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        destination TEXT NOT NULL,
        queued INTEGER NOT NULL,
        body TEXT NOT NULL,
        topic TEXT NOT NULL,
        retain INTEGER NOT NULL,
        alert_id TEXT
    );
    CREATE INDEX outbox_in_order ON outbox (destination, seq, queued);
    """,
)


def to_us(time: datetime) -> int:
    return (time - EPOCH) // MICROSECOND


def from_us(time_us: int) -> datetime:
    return EPOCH + time_us * MICROSECOND
