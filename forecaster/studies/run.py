"""From a study file to its table and its report."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from forecaster.reports.page import Caution, Section, write_page
from forecaster.river.lines import Key
from forecaster.river.toml_file import read_toml
from forecaster.studies import schema
from forecaster.studies.cases import COLUMNS, Findings, Plan
from forecaster.studies.inputs import Inputs, read_published
from forecaster.studies.levee.plan import plan_levee
from forecaster.studies.limit_states import plan_formulas
from forecaster.studies.regressions import plan_regressions
from forecaster.studies.report import cases_section, method_cautions, published_section
from forecaster.studies.storms.plan import plan_storms
from streams.errors import InputError
from streams.tables import write_table

KINDS: dict[str, tuple[type[schema.Study], Callable[[Any, Inputs], Plan]]] = {
    "levee": (schema.LeveeStudy, plan_levee),
    "formula": (schema.FormulaStudy, plan_formulas),
    "regression": (schema.RegressionStudy, plan_regressions),
    "storms": (schema.StormStudy, plan_storms),
}


@dataclass(frozen=True)
class LoadedStudy:
    file: schema.Study
    plan: Plan
    published: dict[str, float]
    paths: list[Path]  # the study file, and then those that it names


def load_study(path: Path) -> LoadedStudy:
    """Raises InputError with the file, line and cause of each fault."""
    source = read_toml(path)
    kind = source.keys.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(source.faults([(("kind",), f"must be one of {', '.join(KINDS)}")]))
    table, make_plan = KINDS[kind]
    twice = source.faults(_repeated_ids(source.keys))
    try:
        file = source.parse(table)
    except InputError as error:
        raise InputError([*error.faults, *twice]) from None
    inputs = Inputs(source, [path], list(twice))
    plan = make_plan(file, inputs)
    repeated = [name for name, count in Counter(plan.case_names).items() if count > 1]
    if repeated and not twice:
        inputs.refuse((), f"two cases would be named {repeated[0]}: change an id")
    published = None
    if file.published:
        published = inputs.read(file.published, partial(read_published, cases=plan.case_names))
    if inputs.faults:
        raise inputs.error()
    return LoadedStudy(file, plan, published or {}, inputs.paths)


def _repeated_ids(keys: dict[str, Any]) -> Iterator[tuple[Key, str]]:
    """From the file as it is written, since a schema compares entries only once all are sound."""
    for table, entries in keys.items():
        if isinstance(entries, list):
            ids = [entry.get("id") if isinstance(entry, dict) else None for entry in entries]
            for index, name in enumerate(ids):
                if name and name in ids[:index]:
                    yield (table, index, "id"), f"{name} is given twice"


def cautions(study: LoadedStudy, findings: Findings) -> list[str]:
    return [*study.file.cautions, *findings.cautions, *method_cautions(findings.results)]


def write_findings(study: LoadedStudy, findings: Findings, out: Path, report: Path) -> None:
    results, name = findings.results, study.paths[0].name
    write_table(out, COLUMNS, (result.row() for result in results.all))
    sections = [
        Section("Summary", [*findings.summary, *map(Caution, cautions(study, findings))]),
        *findings.sections,
        *([published_section(results, study.published)] if study.published else []),
        cases_section(results),
    ]
    subtitle = f"A study of risk, from {name} with seed {study.file.seed}"
    write_page(report, study.file.name or name, sections, subtitle=subtitle)
