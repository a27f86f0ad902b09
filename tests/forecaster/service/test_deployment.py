"""The files of deploy/, as far as they can be tried without Docker, Grafana and systemd."""

import json
import subprocess
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from string import Template

import pytest

from streams.links.courier import DeliveryError
from streams.links.influx import Bucket
from streams.links.mqtt import MqttSender
from streams.records import Variable
from tests.servers import InfluxDB1, Mosquitto, Receiver
from tests.serving import herb, published, serving
from tests.support import program

DEPLOY = Path(__file__).parents[3] / "deploy"


def test_every_query_of_the_dashboard_finds_what_the_service_writes(tmp_path):
    rain = replace(herb(0, 1)[0], station="wudu", variable=Variable.RAIN, value=4.0)
    with Receiver() as tap, serving(tmp_path, influx=Bucket(tap.url, "org", "bucket")) as service:
        service.send([rain, *herb(0, 3)])
    dashboard = json.loads((DEPLOY / "grafana-dashboard.json").read_text())
    queries = [target["query"] for panel in dashboard["panels"] for target in panel["targets"]]
    queries += [v["query"] for v in dashboard["templating"]["list"] if v["type"] == "query"]
    chosen = {"river": "keelung", "station": "dazhi", "lead_h": 6, "timeFilter": "time > 0"}
    with InfluxDB1(tmp_path) as database:
        database.write(b"\n".join(post.body for post in tap.posts))
        for query in queries:
            rows = database.query(
                Template(query.replace("now() - 2h", "0")).safe_substitute(chosen)
            )
            assert rows and None not in rows[0].values(), query


def test_mosquitto_takes_its_settings_and_wants_a_password(tmp_path):
    mosquitto = Mosquitto(tmp_path)
    settings = (DEPLOY / "mosquitto.conf").read_text()
    assert "listener 1883\n" in settings
    settings = settings.replace("listener 1883", f"user root\nlistener {mosquitto.port} 127.0.0.1")
    (mosquitto.folder / "conf").write_text(settings.replace("/mosquitto/data", str(tmp_path)))
    add_user = [program("mosquitto_passwd"), "-c", "-b", tmp_path / "passwords", "ann", "word"]
    subprocess.run(add_user, check=True)
    known = replace(mosquitto.broker, username="ann", password="word")
    with mosquitto, closing(MqttSender(known)) as sender:
        sender.send([published([])])
        with pytest.raises(DeliveryError, match="Not authorized"):
            MqttSender(mosquitto.broker).send([published([])])
