"""What is remembered of one station's stages, to tell a new reading from a repeat."""

from datetime import datetime

from pydantic import BaseModel, Field

from forecaster.alerts.message import Frozen

BELIEVED_KEPT = 6  # to fall back on when the newest are withdrawn


class Doubt(Frozen):
    """`curable` if the reading is possible in itself, so that a second one can bear it out."""

    reason: str
    curable: bool


class Stage(Frozen):
    time: datetime
    stage_m: float
    credible: bool  # believed, or able to be borne out


class Gauge(BaseModel):
    """A reading hides older ones only if it is trusted as much as they are."""

    newest: Stage | None = None
    newest_credible: Stage | None = None
    believed: list[Stage] = Field(default_factory=list)

    def is_newest(self, stage: Stage, *, believed: bool) -> bool:
        rivals = self.believed[-1:]
        if not believed and self.newest_credible:
            rivals.append(self.newest_credible)
        if not stage.credible and self.newest:
            rivals.append(self.newest)
        return all(rival.time <= stage.time for rival in rivals)

    def is_repeat(self, stage: Stage, *, believed: bool) -> bool:
        """One that was doubted, and is now believed, is news."""
        return stage in (self.believed if believed else self._stages())

    def remembers(self, time: datetime) -> bool:
        return any(stage.time == time for stage in self._stages())

    def add(self, stage: Stage, *, believed: bool) -> None:
        if not self.newest or self.newest.time <= stage.time:
            self.newest = stage
        if stage.credible and (not self.newest_credible or self.newest_credible.time <= stage.time):
            self.newest_credible = stage
        if believed:
            self.believed = [*self.believed, stage][-BELIEVED_KEPT:]

    def drop_corrected(self, by: Stage) -> None:
        self._drop([stage for stage in self._stages() if stage.time == by.time and stage != by])

    def drop_after(self, time: datetime) -> None:
        self._drop([stage for stage in self._stages() if stage.time > time])

    def _stages(self) -> list[Stage]:
        return [stage for stage in (self.newest, self.newest_credible, *self.believed) if stage]

    def _drop(self, stages: list[Stage]) -> None:
        self.believed = [stage for stage in self.believed if stage not in stages]
        if self.newest_credible in stages:
            self.newest_credible = self.believed[-1] if self.believed else None
        if self.newest in stages:
            self.newest = self.newest_credible
