from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st
from tahutils.tahu.sparkplug_b_pb2 import Payload

from softpyra.outputs.mqtt.sparkplug_payload import (
    BOOLEAN,
    DOUBLE,
    INT64,
    REBIRTH,
    STRING,
    Metric,
    asks_for_rebirth,
    encode,
)

VALUES = {
    DOUBLE: ("double_value", st.floats(allow_nan=False)),
    INT64: ("long_value", st.integers(0, 2**63 - 1)),
    BOOLEAN: ("boolean_value", st.booleans()),
    STRING: ("string_value", st.text()),
}
times_ms = st.integers(0, 2**63)
metrics = st.one_of(
    st.builds(
        Metric,
        st.text(),
        st.just(datatype),
        st.none() | values,
        times_ms,
        st.sampled_from([None, 0, 192, 500]),
        st.sampled_from([None, "MJ/m²"]),
        st.booleans(),
    )
    for datatype, (_, values) in VALUES.items()
)


@given(times_ms, st.lists(metrics, max_size=4), st.none() | st.integers(0, 255))
def test_payloads_equal_protobufs_own_byte_for_byte(time_ms, ours, seq):
    theirs = Payload(timestamp=time_ms, seq=seq)
    for each in ours:
        metric = theirs.metrics.add(name=each.name, timestamp=each.time_ms, datatype=each.datatype)
        if each.historical:
            metric.is_historical = True
        setattr(metric, *(("is_null", True) if each.value is None else (VALUES[each.datatype][0], each.value)))
        if each.quality is not None:
            metric.properties.keys.append("Quality")
            metric.properties.values.add(type=3, int_value=each.quality)
        if each.unit:
            metric.properties.keys.append("engUnit")
            metric.properties.values.add(type=12, string_value=each.unit)
    assert encode(time_ms, ours, seq) == theirs.SerializeToString()


@given(st.sampled_from([REBIRTH, "Node Control/Reboot"]), st.booleans())
def test_only_rebirth_set_to_true_asks_for_one(name, value):
    command = Payload(timestamp=1, uuid="x")
    command.metrics.add(name="other", float_value=1.5)
    command.metrics.add(name=name, datatype=BOOLEAN, boolean_value=value)
    assert asks_for_rebirth(command.SerializeToString()) == (name == REBIRTH and value)


@given(st.binary(max_size=200))
def test_random_bytes_ask_for_nothing_and_raise_only_value_error(data):
    with suppress(ValueError):
        assert asks_for_rebirth(data) is False
