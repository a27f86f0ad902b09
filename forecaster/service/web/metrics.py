"""Prometheus metrics, drawn from the same figures as /status."""

from collections.abc import Iterable, Iterator

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from forecaster.service.engine import Engine
from forecaster.service.web.report import service_status

Sample = tuple[dict[str, str], float | None]


def registry(engine: Engine) -> CollectorRegistry:
    metrics = CollectorRegistry()
    ProcessCollector(registry=metrics)
    metrics.register(_ServiceCollector(engine))
    return metrics


class _ServiceCollector(Collector):
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def collect(self) -> Iterator[Metric]:
        status = service_status(self._engine)
        rivers = [({"river": name}, river) for name, river in status["rivers"].items()]
        runners = [({"river": name}, runner) for name, runner in self._engine.runners.items()]
        links = [({"connection": name}, link) for name, link in status["connections"].items()]
        inputs = [
            (labels | {"station": one["station"], "variable": one["variable"]}, one)
            for labels, river in rivers
            for one in river["inputs"]
        ]
        yield _family("healthy", "1 if /healthz passes", [({}, status["healthy"])])
        for name, text, key, rows in (
            ("readings_accepted_total", "Readings stored, or repeated", "accepted", rivers),
            ("readings_rejected_total", "Rows and messages rejected", "rejected", rivers),
            ("cycle_late_hours", "Hours that are due and not issued", "late_h", rivers),
            ("input_age_seconds", "Age of the newest measurement", "age_s", inputs),
            ("input_stale", "1 if two reports were missed", "stale", inputs),
            ("connection_up", "1 if the connection works", "up", links),
            ("connection_backlog_messages", "Messages that wait", "backlog", links),
            (
                "connection_delivered_total",
                "Messages delivered, or readings brought",
                "delivered",
                links,
            ),
        ):
            yield _family(name, text, [(labels, row[key]) for labels, row in rows])
        yield _family(
            "river_up", "1 if the cycle works", [(k, not river["error"]) for k, river in rivers]
        )
        yield _family(
            "open_alerts", "Open events", [(k, len(river["open_alerts"])) for k, river in rivers]
        )
        sources = [({"connection": name}, source) for name, source in self._engine.sources.items()]
        yield _family(
            "source_newest_timestamp_seconds",
            "The newest reading from a source",
            [(k, s.newest.timestamp() if s.newest else None) for k, s in sources],
        )
        yield _family(
            "source_left_out_total",
            "Values of a source that were missing, or not for this river",
            [(k, sum(dict(s.left_out).values())) for k, s in sources],
        )
        yield _family("cycles_total", "Hours issued", [(k, r.cycles) for k, r in runners])
        yield _family("cycle_seconds_total", "Time in cycles", [(k, r.cycle_s) for k, r in runners])
        yield _family(
            "last_issued_timestamp_seconds",
            "The last hour issued",
            [(k, r.issued.timestamp() if r.issued else None) for k, r in runners],
        )


def _family(name: str, text: str, samples: Iterable[Sample]) -> Metric:
    name = f"forecaster_{name}"
    family = (CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily)(name, text)
    for labels, value in samples:
        if value is not None:
            family.add_sample(name, labels, float(value))
    return family
