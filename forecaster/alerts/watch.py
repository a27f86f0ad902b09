"""Watches a river's readings and forecasts, and turns them into findings for its events."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from pydantic import BaseModel, Field

from forecaster.alerts.events import Events
from forecaster.alerts.gauge import Doubt, Gauge
from forecaster.alerts.hazards import see_hazards
from forecaster.alerts.message import Kind
from forecaster.alerts.notices import drop_unwatched, see_river_silence
from forecaster.alerts.readings import see_stage
from forecaster.alerts.stations import see_station
from forecaster.cycle.forecast import Forecast, Quality
from forecaster.hazards.messages import HazardForecast
from forecaster.river.schema import RiverFile
from streams.records import Observation, Variable


class Watch(BaseModel):
    events: Events
    gauges: dict[str, Gauge] = Field(default_factory=dict)

    def see_readings(
        self,
        river: RiverFile,
        readings: Iterable[Observation],
        screen: Callable[[Observation], Doubt | None],
    ) -> None:
        """A repeat is harmless, and so is a reading older than one that is believed."""
        stations = {station.id: station for station in river.stations if station.warning_stages_m}
        stages = {
            (row.time, row.station): row
            for row in readings
            if row.variable is Variable.STAGE and not row.issued and row.station in stations
        }
        for _, row in sorted(stages.items()):
            gauge = self.gauges.setdefault(row.station, Gauge())
            see_stage(self.events, gauge, river, stations[row.station], row, screen(row))

    def forget_after(self, now: datetime) -> None:
        """A reading with a wrong time, far ahead, must not hide all those that follow it."""
        for gauge in self.gauges.values():
            gauge.drop_after(now)

    def corrects(self, row: Observation) -> bool:
        """Whether it is for the time of a reading that an alert may rest on."""
        return row.station in self.gauges and self.gauges[row.station].remembers(row.time)

    def believed(self, row: Observation) -> bool:
        """Whether a reading for its time is among the last that were believed."""
        gauge = self.gauges.get(row.station)
        return bool(gauge and any(stage.time == row.time for stage in gauge.believed))

    def see_forecasts(
        self,
        river: RiverFile,
        forecasts: Sequence[Forecast],
        *,
        gauges_report: bool,
        hazards: Sequence[HazardForecast] = (),
    ) -> None:
        """Nothing clears unless `gauges_report`: a model left alone drifts to calm.

        `hazards` has a message for each kind that the river has, even if its quality is unknown.
        """
        events, issued = self.events, forecasts[0].issued
        stations = {station.id: station for station in river.stations}
        unknown = next((f for f in forecasts if f.quality is Quality.UNKNOWN), None)
        see_river_silence(events, river, issued, unknown)
        stages = {(one.id, name) for one in river.stations for name in one.warning_stages_m}
        drop_unwatched(events, river, issued, Kind.STATION, stages)
        for forecast in forecasts:
            station, gauge = stations[forecast.station], self.gauges.get(forecast.station)
            see_station(events, gauge, river, station, forecast, may_clear=gauges_report)
        see_hazards(
            events, river, issued, hazards, may_clear=gauges_report, river_silent=bool(unknown)
        )
