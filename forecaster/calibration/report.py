"""The report of a fit."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from forecaster.calibration.channel.effective import Effective
from forecaster.calibration.channel.windows import simulate
from forecaster.calibration.run import Calibration
from forecaster.calibration.skill import quantiles_m, skills
from forecaster.calibration.trials.blocks import FOLDS
from forecaster.cycle.inputs import hour_time
from forecaster.reports.figures import Fan, Line, chart, hydrograph
from forecaster.reports.page import Block, Caution, Section, Table, write_page
from forecaster.verification.skill import DRAWN_LEAD_H
from streams.records import Variable

_BEFORE_PEAK_H, _AFTER_PEAK_H = 72, 96


def write_report(path: Path, fit: Calibration, cautions: Sequence[str]) -> None:
    file, seasons = fit.river.file, fit.record.seasons
    first, last = (f"{hour_time(hour):%Y-%m-%d}" for hour in (seasons[0][0], seasons[-1][1]))
    doubts = [Caution(f"{words[0].upper()}{words[1:]}.") for words in cautions]
    sections = [
        Section("What to doubt", doubts) if doubts else None,
        Section("Skill on hours left out", list(_skill(fit))) if fit.river.error_model else None,
        Section("Channel", list(_channel(fit))),
        Section("Boundaries and filter", list(_boundaries(fit))),
        Section("Record", [_record(fit), *(f"{note}." for note in fit.record.notes)]),
    ]
    subtitle = f"{fit.record.hours / 24:.0f} days of record, from {first} to {last}"
    write_page(
        path,
        f"Calibration of {file.name or file.id}",
        list(filter(None, sections)),
        subtitle=subtitle,
    )


def _skill(fit: Calibration) -> Iterator[Block]:
    river, cases = fit.river, fit.cases
    assert cases
    yield (
        f"The record was dealt in blocks to {FOLDS} folds. Each was forecast in real time by a "
        "channel and an error model fitted without it. The boundaries, the filter, the kind of "
        "channel and the width of the bands were chosen on all folds, so these figures are "
        "somewhat kind. Verify on a later record too."
    )
    columns = (
        "Station",
        "Lead (h)",
        "Hours",
        "Persistence",
        "Ensemble",
        "Whole",
        "qs",
        "In 90% band",
    )
    for title, floods in (
        ("All hours", False),
        ("Forecasts above 40% of the record's range", True),
    ):
        rows = [
            [*skill[:-1], f"{skill.cover90:.0%}"]
            for skill in skills(fit, cases.outage < 0, floods=floods)
        ]
        caption = (
            f"{title}. The mean absolute error of the median, and the quantile score, in metres."
        )
        yield Table(columns, rows, caption)
    warned = any(station.warning_stages_m for station in river.file.stations)
    for index, name in enumerate(river.station_nodes):
        track = fit.record.tracks.get((name, Variable.STAGE))
        if track and (river.stations[name].warning_stages_m or not warned):
            peak_h = track.time_h[track.value.argmax()]
            shown = track.between(peak_h - _BEFORE_PEAK_H, peak_h + _AFTER_PEAK_H)
            valid_h = cases.hour + DRAWN_LEAD_H
            near = np.flatnonzero(
                (cases.outage < 0) & (shown.time_h[0] <= valid_h) & (valid_h <= shown.time_h[-1])
            )
            near = near[np.argsort(valid_h[near])]
            fan_m = quantiles_m(fit, near)[:, DRAWN_LEAD_H - 1, index]
            yield hydrograph(
                f"{river.stations[name].name or name}: the highest flood",
                3600 * shown.time_h,
                shown.value,
                fan=Fan(f"{DRAWN_LEAD_H} h ahead", 3600 * valid_h[near], fan_m),
                warning_stages_m=river.stations[name].warning_stages_m,
                zone=ZoneInfo(river.file.timezone),
                joined_h=max(river.stations[name].every_min / 60, 1),
            )
    rows = [
        [", ".join(f"{n} {v}" for n, v in sorted(outage)), s.station, s.qs_m, f"{s.cover90:.0%}"]
        for number, outage in enumerate(fit.outages)
        for s in skills(fit, cases.outage == number)
        if s.lead_h == DRAWN_LEAD_H and (river.stations[s.station].warning_stages_m or not warned)
    ]
    caption = f"With readings withheld, at {DRAWN_LEAD_H} h, mainly in floods."
    yield Table(("Withheld", "Station", "qs (m)", "In 90% band"), rows, caption, labels=2)


def _channel(fit: Calibration) -> Iterator[Block]:
    river, builder, windows = (
        fit.river,
        fit.channel.candidate.builder,
        fit.channel.candidate.windows,
    )
    if isinstance(builder, Effective):
        yield (
            f"There is no survey, so this is an effective channel, of the kind “{builder.name}”. "
            "It carries floods as the gauges show. Its sections, flows and catchment areas are no "
            "measurements, and its stages between the gauges are not known."
        )
        caption = "The kinds of channel tried, after a first rough search. Less is better."
        yield Table(("Kind", "Misfit"), list(fit.misfits.items()), caption)
        bed = Line("Bed", river.network.distance_m / 1000, river.network.bed_m)
        yield chart("Long profile", [bed], x_title="Distance (km)", y_title="Level (m)")
    else:
        rows = [(zone.reach, zone.section, zone.factor) for zone in river.file.roughness]
        yield Table(
            ("Reach", "From section", "Factor"), rows, "On the survey's Manning's n.", labels=2
        )
    errors, figures = [], []
    for target, modelled in zip(windows.targets, simulate(river, windows)[0], strict=True):
        (name, variable), error = target.series, target.value - modelled
        errors.append(
            (name, variable, float(np.nanmean(error)), float(np.sqrt(np.nanmean(error**2))))
        )
        if variable is Variable.STAGE:
            peak_h = target.time_h[target.value.argmax()]
            near = (target.time_h - peak_h > -_BEFORE_PEAK_H) & (
                target.time_h - peak_h < _AFTER_PEAK_H
            )
            time_s, station = 3600 * target.time_h[near], river.stations[name]
            figures.append(
                hydrograph(
                    f"{station.name or name}: routing alone",
                    time_s,
                    target.value[near],
                    lines=[Line("Routed", time_s, modelled[near])],
                    zone=ZoneInfo(river.file.timezone),
                    joined_h=max(station.every_min / 60, 1),
                    wide=False,
                )
            )
    caption = "Routing from the measured boundaries with no feedback, in-sample, in m or m3/s."
    yield Table(("Station", "Of", "Mean error", "RMSE"), errors, caption, labels=2)
    yield from figures


def _boundaries(fit: Calibration) -> Iterator[Block]:
    file = fit.river.file
    yield Table(
        ("Inflow", "Gauge", "Base (m3/s)", "Relative error an hour", "Memory (h)"),
        [(i.id, i.station, i.base_m3s, i.error.relative, i.error.memory_h) for i in file.inflows],
        labels=2,
    )
    if file.catchments:
        yield Table(
            ("Catchment", "Area (km2)", "Lag (h)", "Curve number"),
            [
                (c.id, f"{c.area_km2:.1f}", f"{c.lag_h:.1f}", f"{c.curve_number:.0f}")
                for c in file.catchments
            ],
        )
    for outlet in file.outlets:
        if tide := sorted(outlet.tide.items(), key=lambda pair: -pair[1].amplitude_m):
            rows = [(name, given.amplitude_m, given.phase_deg) for name, given in tide[:8]]
            caption = f"The tide at {outlet.station}: the greatest of {len(tide)} constituents."
            yield Table(("Constituent", "Amplitude (m)", "Phase (°)"), rows, caption)
    error = file.forecast.model_error
    yield (
        f"The filter lets roughness vary by {file.forecast.roughness_sd:.0%}, and adds "
        f"{error.stage_sd_m:.3f} m an hour to each stage, with a memory of {error.memory_h:.0f} h."
    )


def _record(fit: Calibration) -> Table:
    builder = fit.channel.candidate.builder
    roles = builder.plan.roles if isinstance(builder, Effective) else {}
    rows = [
        (
            name,
            variable,
            roles.get(name) if variable is not Variable.RAIN else None,
            len(track),
            float(track.value.min()),
            float(track.value.max()),
            fit.river.stations[name].datum_m if variable is Variable.STAGE else None,
        )
        for (name, variable), track in fit.record.tracks.items()
    ]
    return Table(
        ("Station", "Of", "Role", "Readings", "Least", "Most", "Datum (m)"), rows, labels=3
    )
