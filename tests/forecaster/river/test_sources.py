import re
from pathlib import Path

import pytest

from forecaster.service.river_files import load_river_files
from streams.errors import InputError
from tests import rivers

URL = 'url = "http://127.0.0.1:1"\n'
USGS, EA = f'kind = "usgs"\n{URL}', f'kind = "environment-agency"\n{URL}'
MQTT = 'kind = "mqtt"\ntopic = "a"\nstation = "town"\n'


def load(folder, text):
    return load_river_files([rivers.write(folder, f"{rivers.BROOK}\n{text}")])


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ('kind = "usgs"', "needs url, and needs stations"),
        (USGS + 'stations = { 01000001 = "twon" }', "no station 'twon'"),
        (USGS + 'stations = { Bowie = "town" }', "not a USGS site"),
        (USGS + 'stations = { 01000001 = "town", 01000002 = "town" }', "both give the stage"),
        (USGS + 'stations = { "01000001:00060" = "town" }', "town does not measure"),
        (EA + 'stations = { X1-flow--i-15_min-m3_s = "town" }', "town does not measure"),
        (EA + 'stations = { X1-level-groundwater-i-1_h-mAOD = "town" }', "groundwater"),
        ('kind = "url"\nurl = "readings.csv"', "must be a URL"),
        ('kind = "url"\nurl = "http://ann:hunter2@127.0.0.1:1"', "use key_variable"),
        ('kind = "url"\nurl = "http://127.0.0.1:1?api_key=hunter2"', "use key_variable"),
        ('kind = "url"\nurl = "http://127.0.0.1:1/{start}"', "only {since} and {key}"),
        (f'kind = "url"\n{URL}key_variable = "hunter2"', "FORECASTER_KEY_"),
        (f'kind = "url"\n{URL}key_variable = "FORECASTER_TOKEN"', "FORECASTER_KEY_"),
        (f'kind = "url"\n{URL}encoding = "klingon"', "encoding"),
        (MQTT + "every_s = 60", "takes no every_s"),
        (MQTT + 'unit = "cfs"', "a unit of stage"),
        (MQTT + 'variable = "rain"', "and not rain"),
        (MQTT + 'time_field = "ts"', "needs field"),
        (MQTT.replace('"a"', '"site/+"'), "no wildcard"),
        (MQTT.replace('"a"', '"rivers/brook/observations"'), "own topics"),
        (f'{MQTT}[[sources]]\nid = "one"\n{MQTT}', "another source has the id"),
    ],
)
def test_a_faulty_source_is_refused_and_shows_no_secret(tmp_path, source, words):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, f'[[sources]]\nid = "one"\n{source}')
    assert words in str(refusal.value) and "hunter2" not in str(refusal.value)


def test_the_manuals_examples_load(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "sources.md").read_text()
    examples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    (river,) = load(tmp_path, "\n".join(examples)).loaded.values()
    assert len({source.kind for source in river.file.sources}) == 4
