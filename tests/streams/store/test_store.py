import sqlite3
import threading
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from streams.errors import InputError
from streams.records import Observation, Variable
from streams.store import readings, schema
from streams.store.database import FILE_NAME, Store, StoreError, back_up

NOON = datetime(1996, 7, 31, 12, tzinfo=UTC)
STAGE = Observation(NOON, "dazhi", Variable.STAGE, 2.18)


def add(store, *rows):
    with store.write() as db:
        return readings.add(db, "keelung", rows)


def stored(store):
    with store.read() as db:
        return readings.page(db, "keelung", limit=100_000)


def many(count, start=0):
    return [replace(STAGE, time=NOON + timedelta(minutes=n)) for n in range(start, start + count)]


def test_a_correction_is_kept_beside_the_first_and_a_repeat_does_not_undo_it(store):
    corrected = replace(STAGE, value=2.81)
    assert add(store, STAGE, STAGE) == [STAGE]
    assert add(store, corrected) == [corrected]
    assert add(store, STAGE) == []
    assert stored(store) == [STAGE, corrected]


def test_rows_come_back_as_they_went_in(store):
    rows = [
        replace(STAGE, time=datetime(1850, 1, 1, 0, 0, 0, 1, tzinfo=UTC), value=0.1 + 0.2),
        replace(STAGE, time=datetime(1970, 1, 1, 6, tzinfo=UTC), issued=schema.EPOCH),
        replace(STAGE, station="大直", flag="'); DROP TABLE readings; --"),
    ]
    add(store, *rows)
    assert stored(store) == rows


def test_a_failed_transaction_leaves_nothing(store):
    with pytest.raises(ZeroDivisionError), store.write() as db:
        readings.add(db, "keelung", [STAGE])
        raise ZeroDivisionError
    assert stored(store) == []


def test_a_full_database_says_so_and_recovers(store):
    with store.write() as db:
        db.execute("PRAGMA max_page_count = 1")
    with pytest.raises(StoreError, match="disk is full"):
        add(store, *many(2000))
    assert stored(store) == []
    assert "full" in store.fault
    with store.write() as db:
        db.execute("PRAGMA max_page_count = 100000")
    assert len(add(store, *many(2000))) == 2000
    assert store.fault is None


def test_a_second_opener_is_refused_until_the_first_has_gone(tmp_path):
    with closing(Store(tmp_path)) as first, pytest.raises(InputError, match="in use by another"):
        Store(tmp_path)
    with closing(Store(tmp_path)) as second:
        assert second.id == first.id


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"not a database" * 500,
        lambda data: data[: len(data) // 2],
        lambda data: data[:-20_000] + b"\xff" * 20_000,
    ],
)
def test_a_damaged_database_is_refused_and_left_as_it_is(tmp_path, spoil):
    with closing(Store(tmp_path)) as store:
        add(store, *many(2000))
    store.path.write_bytes(damaged := spoil(store.path.read_bytes()))
    with pytest.raises(InputError, match=r"damaged.*backup"):
        Store(tmp_path)
    with pytest.raises(InputError, match="damaged"):
        back_up(tmp_path, tmp_path / "copy.db")
    assert store.path.read_bytes() == damaged


def test_after_damage_is_met_nothing_more_is_written(tmp_path):
    with closing(Store(tmp_path)) as store:
        add(store, *many(2000))
    with closing(Store(tmp_path)) as store:
        with store.path.open("r+b") as file:
            file.seek(100_000)
            file.write(b"\xff" * 200_000)
        with pytest.raises(StoreError, match="damaged"):
            stored(store)
        with pytest.raises(StoreError, match="damaged"), store.write():
            pass


def test_another_programs_database_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as db:
        db.execute("CREATE TABLE theirs (x)")
    with pytest.raises(InputError, match="not a forecaster store"):
        Store(tmp_path)


def test_an_upgrade_keeps_the_data_and_the_old_file_and_is_all_or_nothing(tmp_path, monkeypatch):
    with closing(Store(tmp_path)) as store:
        add(store, STAGE)
    released, script = schema.MIGRATIONS, "ALTER TABLE readings ADD COLUMN note TEXT"
    with monkeypatch.context() as later:
        later.setattr(schema, "MIGRATIONS", (*released, f"{script}; SELECT * FROM missing"))
        with pytest.raises(InputError):
            Store(tmp_path)
        later.setattr(schema, "MIGRATIONS", (*released, script))
        with closing(Store(tmp_path)) as store, store.read() as db:
            assert db.execute("SELECT value, note FROM readings").fetchall() == [(2.18, None)]
    with pytest.raises(InputError, match="upgrade river-forecaster"):
        Store(tmp_path)
    (tmp_path / f"{FILE_NAME}.version-{len(released)}").replace(store.path)
    with closing(Store(tmp_path)) as store:
        assert stored(store) == [STAGE]


def test_a_backup_during_writes_holds_whole_transactions(store, tmp_path):
    add(store, *many(100))
    writer = threading.Thread(target=lambda: [add(store, *many(100, 100 * n)) for n in range(50)])
    writer.start()
    (tmp_path / "restored").mkdir()
    back_up(store.path.parent, tmp_path / "restored" / FILE_NAME)
    writer.join()
    with closing(Store(tmp_path / "restored")) as restored:
        rows = stored(restored)
    assert rows and len(rows) % 100 == 0 and rows == many(len(rows))


def test_a_backup_overwrites_nothing(store, tmp_path):
    with pytest.raises(InputError, match="already exists"):
        back_up(store.path.parent, store.path)
    with pytest.raises(InputError, match="cannot write"):
        back_up(store.path.parent, tmp_path / "missing" / "copy.db")
    with pytest.raises(InputError, match="--data"):
        back_up(tmp_path, tmp_path / "copy.db")
