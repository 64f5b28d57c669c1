"""Folders laid out as the kernel's w1_therm.rst and sysfs-bus-iio describe."""

import shutil
import threading

import pytest

from benchmarks.rig import Row
from softpyra.inputs.contract import Unavailable
from softpyra.station import config

ONE_WIRE, IIO = 'type = "1-wire"\npath = "w1"\ninterval_s = 0.01\n', 'type = "iio"\npath = "iio"\ninterval_s = 0.01\n'


def lay(folder, **files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(f"{text}\n")
    return folder


def answer(scratchpad, milli_c, verdict="YES"):
    return f"{scratchpad} : crc={scratchpad[-2:]} {verdict}\n{scratchpad} t={milli_c}"


WARM = answer("72 01 4b 46 7f ff 0e 10 57", 23125)


def opened(source):
    source.open()
    return filter(None, source.readings())


@pytest.mark.parametrize(
    ("text", "temp_c"),
    [
        (WARM, 23.125),
        (answer("5e ff 4b 46 7f ff 02 10 b6", -10125), -10.125),
        (answer("00 00 4b 46 7f ff 10 10 69", 0), 0),
    ],
)
def test_the_only_thermometer_on_the_bus_is_read(make, tmp_path, text, temp_c):
    lay(tmp_path / "w1/28-0000075d1c9f", w1_slave=text)
    lay(tmp_path / "w1/00-800000000000")  # what a floating data wire conjures up
    lay(tmp_path / "w1/w1_bus_master1")
    assert Row.of(next(opened(make(ONE_WIRE)))) == Row(temp_c=temp_c)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (answer("72 01 4b 46 7f ff 0e 10 56", 23125, "NO"), "CRC"),
        (answer("50 05 4b 46 7f ff 0c 10 1c", 85000), "85 °C"),
        (answer("ff 07 4b 46 7f ff 01 10 2f", 127937), "lost power"),
        (answer("00 00 00 00 00 00 00 00 00", 0), "does not answer"),
        (answer("ff ff ff ff ff ff ff ff ff", -62, "NO"), "does not answer"),
        ("", "does not answer"),
    ],
)
def test_a_fault_is_named_and_is_no_temperature(make, tmp_path, text, cause):
    folder = lay(tmp_path / "w1/28-01", w1_slave=text)
    heard = opened(make(ONE_WIRE))
    assert cause in next(heard).reason
    lay(folder, w1_slave=WARM)
    assert Row.of(next(heard)) == Row(temp_c=23.125)


def test_a_thermometer_that_drops_out_is_found_again_and_two_are_never_guessed_between(make, tmp_path):
    folder, source = lay(tmp_path / "w1/28-01", w1_slave=WARM), make(ONE_WIRE)
    heard = opened(source)
    shutil.rmtree(folder)
    with pytest.raises(Unavailable, match="left the bus"):
        next(heard)
    lay(folder, w1_slave=WARM)
    assert next(opened(source)).samples
    lay(tmp_path / "w1/28-02", w1_slave=WARM)
    with pytest.raises(Unavailable, match=r"28-01.*28-02"):
        source.open()


def test_closing_ends_an_hour_of_waiting(make, tmp_path):
    lay(tmp_path / "w1/28-01", w1_slave=WARM)
    heard = opened(source := make(ONE_WIRE.replace("0.01", "3600")))
    next(heard)
    threading.Timer(0.05, source.close).start()
    assert list(heard) == []


@pytest.mark.parametrize(
    ("files", "row"),
    [
        ({"in_temp_input": -3450, "in_humidityrelative_input": 41250}, Row(temp_c=-3.45, rh_pct=41.25)),
        ({"in_temp_raw": 6550, "in_temp_offset": -4368, "in_temp_scale": "10.725097656"}, Row(temp_c=23.402163)),
        ({"in_temp0_raw": 374, "in_temp_scale": 62.5}, Row(temp_c=23.375)),
        ({"in_temp_ambient_input": 20000, "in_temp_object_input": 35000}, Row(temp_c=20)),
    ],
)  # fmt: skip
def test_iio_values_are_thousandths_after_offset_and_scale(make, tmp_path, files, row):
    lay(tmp_path / "iio/iio:device0", name="ads1015", in_voltage0_raw=7)
    lay(tmp_path / "iio/iio:device1", **files)
    assert Row.of(next(opened(make(IIO)))) == row


def test_an_iio_sensor_is_picked_by_name_and_a_failed_channel_costs_only_itself(make, tmp_path):
    lay(tmp_path / "iio/iio:device0", name="bme280", in_temp_input=30000)
    folder = lay(tmp_path / "iio/iio:device1", name="dht11@4", in_temp_input=21000)
    (folder / "in_humidityrelative_input").mkdir()  # reading it fails, as the driver's time-out does
    with pytest.raises(Unavailable, match=r"bme280.*dht11@4"):
        make(IIO).open()
    source = make(IIO + 'device = "dht11"')
    assert source.promised == ("temp_c", "rh_pct")  # so the status names a channel that never comes
    heard = opened(source)
    assert "rh_pct cannot be read" in next(heard).reason
    assert Row.of(next(heard)) == Row(temp_c=21)
    assert Row.of(next(opened(make(IIO + 'device = "dht11"\ncolumns = ["temp_c"]')))) == Row(temp_c=21)


def test_a_light_sensor_and_a_modules_thermometer_are_companions(tmp_path):
    lay(tmp_path / "w1/28-01", w1_slave=WARM)
    lay(tmp_path / "iio/iio:device0", name="bh1750", in_illuminance_raw=600, in_illuminance_scale=0.5)
    (path := tmp_path / "station.toml").write_text(
        '[station]\nid = "a"\nlatitude_deg = 45\nutc_offset_h = 0\ncompanions = ["module_c", "lux"]\n'
        f'[mqtt]\nenabled = false\n[csv]\n[[input]]\n{ONE_WIRE}column = "module_c"\n[[input]]\n{IIO}column = "lux"'
    )
    samples = [next(opened(source)).samples[0] for source in config.load(str(path)).inputs]
    assert [(each.channel, each.value) for each in samples] == [("companion:module_c", 23.125), ("companion:lux", 300)]
