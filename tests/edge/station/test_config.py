import os
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig import write_config
from softpyra import InputError
from softpyra.mqtt.broker import Broker, topic_level
from softpyra.settings import Section
from softpyra.station import config

SMALLEST = """[station]
id = "münster"
latitude_deg = 31.53
state_dir = "state"
[serial]
port = "/dev/serial/by-id/usb-x"
baudrate = 9600
[mqtt]
host = "localhost"
port = 1883
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_the_file_reads_as_editors_save_it_and_paths_start_beside_it(tmp_path, encoding, line_end):
    (tmp_path / "station.toml").write_bytes(SMALLEST.replace("\n", line_end).encode(encoding))
    loaded = config.load(str(tmp_path / "station.toml"))
    assert (loaded.station, loaded.state_dir) == ("münster", str(tmp_path / "state"))
    assert loaded.inputs[0].path == "/dev/serial/by-id/usb-x"


def test_with_no_mqtt_table_the_broker_is_localhost(tmp_path):
    (tmp_path / "station.toml").write_text(SMALLEST.partition("[mqtt]")[0], encoding="utf-8")
    loaded = config.load(str(tmp_path / "station.toml"))
    assert (str(loaded.broker), list(loaded.queues)) == ("localhost:1883", ["broker"])


def test_a_stray_byte_or_a_pasted_space_changes_nothing(tmp_path):
    (tmp_path / "station.toml").write_bytes(SMALLEST.replace("id = ", "id\xa0=\xa0").encode() + b"# 20 \xb0C\n")
    assert config.load(str(tmp_path / "station.toml")).station == "münster"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("baudrate", "baudrat", "Did you mean 'baudrate'"),
        ("[mqtt]", "[mqt]", "Did you mean 'mqtt'"),
        ("latitude_deg", "latitude", "Did you mean 'latitude_deg'"),
        ("latitude_deg = 31.53", "", "needs coefficients"),
        ("31.53", "131.53", "not between -90 and 90"),
        ("31.53", "nan", "not between -90 and 90"),
        ("31.53", "31,53", "not valid TOML"),
        ("31.53", '31.53\npreset = "fao56"', "Did you mean 'fao56-inland'"),
        ("31.53", '31.53\ntimezone = "Europe/Dublinn"', "IANA"),
        ("latitude_deg = 31.53", 'coefficients = "none.json"', "none.json: not found.*give latitude_deg"),
        ("1883", '"1883"', "must be a whole number"),
        ("1883", "70000", "between 1 and 65535"),
        ("localhost", "a..b", "only a name or an address"),
        ("localhost", "localhost:1883", "only a name or an address"),
        ("1883", '1883\ntls = false\nca_file = "ca.pem"', "would not be used"),
        ("1883", '1883\nca_file = "station.toml"', "ca_file cannot be loaded"),
        ("1883", '1883\n[instrument]\ntype = "vaisala-wxt"', "utc_offset_h is missing"),
        ("1883", '1883\n[sparkplug]\ngroup = "a/b"\nnode = "n"', "group becomes part of MQTT topics"),
        ("1883", '1883\n[sparkplug]\ngroup = "g"', "node is missing"),
        ("1883", '1883\nenabled = false\n[sparkplug]\ngroup = "g"', r"enabled is false, but \[sparkplug\] needs a"),
        ("1883", "1883\nenabled = false\nplain_topics = true", "but plain_topics needs a broker"),
        ("1883", "1883\nenabled = false\nhome_assistant = true", "but home_assistant needs a broker"),
        ("1883", "1883\nenabled = false\nhots = 1", "Did you mean 'host'"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    (tmp_path / "station.toml").write_text(SMALLEST.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        config.load(str(tmp_path / "station.toml"))


@pytest.mark.parametrize("name", ["", "a-file/station.toml"])
def test_a_file_that_cannot_be_read_is_called_neither_absent_nor_bad_toml(tmp_path, name):
    (tmp_path / "a-file").touch()
    with pytest.raises(InputError, match=r"cannot be read \([\w ]+\)\. Check the path and its permissions\.$"):
        config.load(str(tmp_path / name))


@given(st.text(st.sampled_from("a/+#\0 \n$é") | st.characters(), max_size=6))
def test_a_station_id_cannot_reach_another_topic(name):
    try:
        level = topic_level(Section("", {"id": name}), "id")
    except InputError:
        return
    assert level == name
    assert level.encode()
    assert not set(level) & set("/+#\0\n")


@pytest.mark.parametrize(
    "setting",
    [
        'password = "s3cret"',
        'username = "u"\npassword_env = "s3cret"',
        'username = "u"\npassword_file = "s3cret"',
        'username = "u"\npassword_file = ["s3cret"]',
        'username = "u"\npassword_file = "two-lines"',
        'password_file = "one-line"',
        "password = s3cret",
    ],
)
def test_a_secret_in_the_wrong_place_is_not_repeated(tmp_path, setting):
    (tmp_path / "one-line").write_text("s3cret\n")
    (tmp_path / "two-lines").write_text("u\ns3cret\n")
    with pytest.raises(InputError) as refusal:
        config.load(write_config(tmp_path, 1883, mqtt=setting))
    assert "s3cret" not in str(refusal.value)


def test_a_login_inside_the_host_is_not_repeated(tmp_path):
    with pytest.raises(InputError) as refusal:
        config.load(write_config(tmp_path, 1883, host="mqtt://u:s3cret@broker"))
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("settings", "warns"),
    [
        ('host = "broker.example.org"', True),
        ('host = "127.example.org"', True),
        ('host = "broker.example.org"\ntls = true', False),
        ('host = "localhost"', False),
        ('host = "127.0.0.1"', False),
        ('host = "::1"', False),
    ],
)
def test_a_password_sent_in_the_clear_to_another_host_gives_a_warning(monkeypatch, settings, warns):
    monkeypatch.setitem(os.environ, "PASSWORD", "s3cret")
    broker = Broker.from_settings(Section("", tomllib.loads(f'{settings}\nusername = "u"\npassword_env = "PASSWORD"')))
    assert (broker.password, bool(broker.warnings())) == ("s3cret", warns)
    assert "s3cret" not in f"{broker} {broker!r} {broker.warnings()}"
