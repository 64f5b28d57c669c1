import subprocess
import sys

import hypothesis
import pytest
from hypothesis import given
from hypothesis import strategies as st

from softpyra import instruments
from softpyra.errors import InputError
from softpyra.settings import Section


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('type = "modbuss"', "Did you mean 'modbus'"),
        ('colums = ["temp_c"]', "Did you mean 'columns'"),
        ('columns = ["date", "tmax"]', "Did you mean 'tmax_c'"),
        ('columns = ["temp_c", "temp_c"]', "twice"),
        ('columns = ["date"]', "nothing to measure"),
        ('columns = ["time", "temp_c"]', "no date"),
        ('units = {temp_c = "mm"}', "unit 'mm' is not known"),
        ('date_format = "%H:%M"', "year, month and day"),
        ('decimal = ","\nseparator = ","', "no part of a number"),
        ("interval_s = 5", "request is needed"),
        ('type = "campbell"\ncolumns = ["temp_c"]', "timestamp"),
        ('type = "vaisala-wxt"\npoll = ["R9"]', "must list some of"),
        ('type = "sdi12"', "[[instrument.sensors]]"),
        ('type = "sdi12"\nsensors = [{address = "10", device = "hygrovue"}]', "sensor 1: address must be one"),
        ('type = "modbus"\nsensors = [{address = 2}]', "give column and register"),
        ('type = "modbus"\nsensors = [{device = "xy-md02", scale = 2}]', "known device"),
        ('type = "modbus"\nsensors = [{device = "xy-md02"}, {address = 2, device = "xy-md02"}]', "temp_c twice"),
    ],
)
def test_a_mistake_is_named(build, settings, message):
    with pytest.raises(InputError) as error:
        build(settings)
    assert str(error.value).startswith("[instrument]")
    assert message in str(error.value)


KEYS = """columns keys separator terminator decimal date_format request interval_s units missing rain_is_total daily
address crc poll irradiance_scale timeout_s device command column register format scale temp_c"""
keys = st.sampled_from(KEYS.split())
words = st.sampled_from(["temp_c", "date", "-", "%", "%d%d", "hygrovue", "xy-md02"]) | st.text(max_size=3)
values = st.recursive(
    words | st.integers() | st.floats() | st.booleans(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(keys, inner, max_size=2),
    max_leaves=3,
)


@pytest.mark.parametrize("kind", instruments.TYPES)
@hypothesis.settings(max_examples=50)
@given(st.dictionaries(keys, values, max_size=2))
def test_any_table_gives_an_instrument_or_an_input_error(kind, table):
    table = {"sensors": [table]} if kind in ("sdi12", "modbus") else table
    try:
        assert callable(instruments.from_settings(Section("[instrument]", {**table, "type": kind})).readings)
    except InputError as error:
        assert str(error).startswith("[instrument]")


def test_only_the_chosen_instrument_is_imported():
    code = """
import sys
from softpyra import instruments, settings
instruments.from_settings(settings.Section("", {}))
print(*sys.modules)
"""
    loaded = {
        name.rpartition(".")[2] for name in subprocess.check_output([sys.executable, "-c", code], text=True).split()
    }
    assert "text" in loaded
    assert not loaded & {"minimalmodbus", "modbus", "sdi12", "vaisala", "campbell", "_strptime"}
