import tomllib
from itertools import count
from types import SimpleNamespace

import pytest

from forecaster.importing.run import import_model
from tests.commands import read_rows


@pytest.fixture
def imported(tmp_path):
    """Import a model, and read back what was written."""
    folders = (tmp_path / f"out{number}" for number in count())

    def run(path, **options):
        out = next(folders)
        summary = import_model(path, out, **options)

        def rows(name, **where):
            return [row for row in read_rows(out / name) if where.items() <= row.items()]

        return SimpleNamespace(
            out=out,
            summary=summary,
            river=tomllib.loads((out / "river.toml").read_text(encoding="utf-8")),
            rows=rows,
            column=lambda name, key, **where: [float(row[key]) for row in rows(name, **where)],
            placeholders="\n".join(summary.placeholders),
            left_out="\n".join(summary.not_carried_over),
            changed="\n".join(summary.changed),
        )

    return run
