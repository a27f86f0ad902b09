"""`forecaster risk`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from forecaster.commands.common import OutOption, SchedulerOption, progress, refuse_overwriting
from streams.errors import InputError


def risk(
    study_file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    out: OutOption,
    scheduler: SchedulerOption = None,
) -> None:
    """Work out the probability that a levee overtops, and write a report beside the table."""
    from forecaster.studies.run import cautions, load_study, write_findings
    from forecaster.workers import workers
    from streams.tables import refuse_workbook

    study = load_study(study_file)
    refuse_workbook(out)
    report = _report_beside(out)
    for path in (out, report):
        refuse_overwriting(path, study.paths)
    with workers(scheduler, study.plan.processes) as pool:
        findings = study.plan.run(pool, progress)
    write_findings(study, findings, out, report)
    print(*findings.summary, sep="\n")
    for caution in cautions(study, findings):
        print(f"Caution: {caution}", file=sys.stderr)
    print(f"Wrote {out} and {report}")


def _report_beside(out: Path) -> Path:
    """Checked before the work, which may take many minutes."""
    if out.suffix == ".html" or (out.exists() and not out.is_file()):
        raise InputError(f"{out}: --out must name a table, such as risk.csv")
    if not (out.parent.is_dir() and os.access(out.parent, os.W_OK)):
        raise InputError(f"{out}: cannot write: its folder is missing or read-only")
    return out.with_name(f"{Path(out.name.removesuffix('.gz')).stem}.html")
