from contextlib import closing

import pytest

from forecaster.service.river_files import load_river_files
from streams.errors import InputError
from streams.links.mqtt import MqttSender
from tests.servers import Mosquitto, eventually
from tests.serving import edited_river, herb, hindcast_of, published, serving


def test_a_file_that_stops_loading_strands_only_its_river_and_loses_no_reading(tmp_path):
    path = edited_river(tmp_path / "keelung", "", "")
    other = edited_river(tmp_path / "other", 'id = "keelung"', 'id = "other"')
    sound, faulty = path.read_text(), path.read_text().replace("seed =", "sead =")

    with Mosquitto(tmp_path) as mosquitto, closing(MqttSender(mosquitto.broker)) as gauges:

        def serve(text):
            path.write_text(text)
            files = load_river_files([path, other])
            settings = {"rivers": list(files.loaded.values()), "files": files}
            return serving(tmp_path / "data", broker=mosquitto.broker, **settings)

        with pytest.raises(InputError, match="sead"), serve(faulty):
            pass  # it has never been served
        with serve(sound) as service:
            eventually(lambda: service.engine.subscriber.drained)
        with serve(faulty) as service:
            gauges.send([published(herb(0, 4))])
            service.send(herb(0, 4), "other")
            assert service.forecast(2, "other") and service.healthy()
            assert "sead" in service.status()["rivers"]["keelung"]["error"]
            assert 'forecaster_river_up{river="keelung"} 0' in service.http.get("/metrics").text
            assert service.http.post("/v1/rivers/keelung/observations", json=[]).status_code == 503
            eventually(lambda: service.status()["rivers"]["keelung"]["accepted"] == 8)
        with serve(sound) as service:
            service.settle()
            assert service.forecasts(3) == hindcast_of(herb(0, 4))[:3]


def test_with_no_file_that_loads_every_fault_is_named(tmp_path):
    with pytest.raises(InputError) as refusal:
        load_river_files([tmp_path / "a.toml", tmp_path / "b.toml"])
    assert "a.toml" in str(refusal.value) and "b.toml" in str(refusal.value)
