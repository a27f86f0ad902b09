"""What the demo prints, within 80 columns."""

import math
import textwrap
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.text import Text

from forecaster.alerts.message import Alert, AlertType, Basis, Kind, Subject
from forecaster.alerts.wording import MONTHS
from forecaster.cycle.forecast import LEADS_H, Forecast
from forecaster.river.model import River

WIDTH = 79
BAR_CELLS = 20


class Display:
    def __init__(self, river: River, station: str, warning: str, highest_m: float) -> None:
        self._console = Console(highlight=False, soft_wrap=True, markup=False)
        self._zone = ZoneInfo(river.file.timezone)
        self._name = river.stations[station].name or station
        self._station, self._warning, self._top_m = station, warning, math.ceil(highest_m)
        self._level_m = river.stations[station].warning_stages_m[warning]
        self._first_alert: Alert | None = None
        self._last_below: datetime | None = None
        self._passed: datetime | None = None

    def introduce(self, storm: str, url: str) -> None:
        self._paragraph(
            f"{storm} Each hour's readings go to the service by MQTT, its forecast comes back by "
            "MQTT, and alerts (>>) arrive at a signed webhook."
        )
        self._console.print(f"\nThe duty officer's page: {url}/", style="bold")
        title = f"chance of passing {self._level_m:.2f} m within"
        leads = "".join(f"{f'{lead} h':>6}" for lead in LEADS_H)
        self._console.print(f"\n{'':14}{f'Stage at {self._name}':<29}{title:>36}", style="bold")
        self._console.print(f"{'Local time':<14}{'measured, m':<29}{leads}", style="bold")

    def working(self) -> AbstractContextManager[object]:
        """A spinner until the first row, which can be slow to come."""
        if self._last_below or self._passed:
            return nullcontext()
        return self._console.status("The first run on a machine compiles the solver")

    def hour(self, stage_m: float, forecast: Forecast) -> None:
        above = stage_m > self._level_m
        if self._passed is None and above:
            self._passed = forecast.issued
        elif self._passed is None:
            self._last_below = forecast.issued
        line = Text(f"{self._local(forecast.issued)}  {stage_m:5.2f}  ")
        line.append(self._bar(stage_m), "red" if above else "blue")
        line.append("  ")
        for lead in forecast.leads:
            chance = lead.p_above_by_then[self._warning]
            style = "bold red" if chance >= 0.5 else "yellow" if chance >= 0.2 else "dim"
            line.append(f"{chance:6.0%}", style)
        if not forecast.leads:
            line.append("  unknown")
        self._console.print(line)

    def alert(self, alert: Alert) -> None:
        ours = alert.data.subject == Subject(kind=Kind.STATION, id=self._station)
        if alert.type is AlertType.UPDATED and not ours:
            return  # the page has them, and here they would bury the table
        if ours and alert.type is AlertType.RAISED and alert.data.basis is Basis.FORECAST:
            self._first_alert = self._first_alert or alert
        # Rich wraps by columns, of which a Chinese character takes two.
        lines = Text(f"{alert.type}: {alert.data.text}").wrap(self._console, WIDTH - 3)
        style = "green" if alert.type is AlertType.CLEARED else "bold magenta"
        self._console.print(
            ">> " + "\n   ".join(line.plain.rstrip() for line in lines), style=style
        )

    def conclude(self) -> None:
        alert, below, passed = self._first_alert, self._last_below, self._passed
        text = "No forecast raised an alert."
        if alert:
            issued = self._local(alert.data.issued)
            text = f"The first alert for {self._name} came with the forecast of {issued}."
        if below and passed:
            text += (
                f" The river passed {self._level_m:.2f} m between {self._local(below)} and "
                f"{passed.astimezone(self._zone):%H:%M}."
            )
        self._console.print()
        self._paragraph(text)

    def _bar(self, stage_m: float) -> str:
        cells = [
            "#" if (n + 0.5) * self._top_m / BAR_CELLS < stage_m else " " for n in range(BAR_CELLS)
        ]
        cells[int(self._level_m / self._top_m * BAR_CELLS)] = "|"
        return "".join(cells)

    def _local(self, time: datetime) -> str:
        local = time.astimezone(self._zone)
        return f"{local.day:2} {MONTHS[local.month - 1]} {local:%H:%M}"

    def _paragraph(self, text: str) -> None:
        self._console.print(textwrap.fill(text, WIDTH))
