"""Line protocol, and writing it through the InfluxDB 2 API."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from influxdb_client import InfluxDBClient, Point
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from streams.links.courier import DeliveryError, RefusedError, network_reason
from streams.store.outbox import Message
from streams.store.schema import to_us

TIMEOUT_MS = 15_000
ABOUT_THE_POINTS = (400, 413, 422)


@dataclass(frozen=True)
class Bucket:
    url: str = field(repr=False)
    org: str
    name: str
    token: str | None = field(default=None, repr=False)


def line(
    measurement: str, tags: Mapping[str, str], fields: Mapping[str, float | str], time: datetime
) -> str:
    # A field that is first written as an integer refuses floats for ever.
    typed = {key: v if isinstance(v, str) else float(v) for key, v in fields.items()}
    point = {"measurement": measurement, "tags": tags, "fields": typed, "time": to_us(time) * 1000}
    return str(Point.from_dict(point).to_line_protocol())


class InfluxSender:
    batch_size = 50

    def __init__(self, bucket: Bucket) -> None:
        self._bucket = bucket.name
        self._client = InfluxDBClient(
            bucket.url, token=bucket.token, org=bucket.org, timeout=TIMEOUT_MS
        )
        # The default, batching writer loses points without raising.
        self._writer = self._client.write_api(write_options=SYNCHRONOUS)

    def send(self, messages: Sequence[Message]) -> None:
        try:
            self._writer.write(self._bucket, record="\n".join(m.body for m in messages))
        except ApiException as error:
            kind = RefusedError if error.status in ABOUT_THE_POINTS else DeliveryError
            raise kind(f"HTTP {error.status}" if error.status else network_reason(error)) from None
        except (HTTPError, OSError) as error:
            raise DeliveryError(network_reason(error)) from None

    def close(self) -> None:
        self._client.close()
