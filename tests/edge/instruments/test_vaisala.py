"""The frames with a CRC are from Vaisala's manual and users' logs, or built by its rules."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig import Row

WXT = 'type = "vaisala-wxt"\n'
CHECKED = [
    (b"0r2,Ta=22.7C,Ua=55.5P,Pa=1004.7H@Fn", Row(temp_c=22.7, rh_pct=55.5)),
    (b"0r2,Ta=13.8C,Tp=13.9C,Ua=75.2P,Pa=1015.7HGZZ", Row(temp_c=13.8, rh_pct=75.2)),
    (b"0r2,Ta=13.4C,Ua=55.5P,Pa=1004.7HLi\x7f", Row(temp_c=13.4, rh_pct=55.5)),
]


@pytest.mark.parametrize(
    ("frame", "reading"),
    [
        *CHECKED,
        (b"0R2,Ta=74.6F,Ua=14.7P,Pa=1012.9H", Row(temp_c=23.666667, rh_pct=14.7)),
        (b"0R1,Dn=236D,Dm=283D,Sn=0.0K,Sm=18.0K,Sx=22.0K", Row(wind_m_s=5)),
        (b"0R2,Ta=21.0#,Ua=14.7P", Row(rh_pct=14.7)),
        (b"0R0,Dm=057D,Th=25.9C,Ta=-3.1C,Tr=8.0C,Sr=0.5V,Id=Mast", Row(temp_c=-3.1)),
    ],
)
def test_a_message_is_read_by_key_even_as_the_port_opens(hear, frame, reading):
    assert hear(WXT, [(0, frame + b"\r\n")]).readings == [reading]


def test_supervisor_and_start_up_messages_pass_in_silence(hear):
    heard = hear(WXT, b"0TX,Start-up\r\n0R1,Dm=057D,Sx=0.4M\r\n0R5,Th=25.9C,Vh=12.0N\r\n")
    assert heard.readings == heard.bad == []


def test_rain_is_a_counter_and_a_pyranometer_has_its_scale(hear):
    heard = hear(WXT + "irradiance_scale = 1000", b"0R3,Rc=0.10I,Rd=0s\r\n0R3,Rc=0.20I\r\n0R4,Sr=0.8735V\r\n")
    assert heard.readings == [Row(rain_counter_mm=2.54), Row(rain_counter_mm=5.08), Row(irradiance_w_m2=873.5)]


@pytest.mark.parametrize(
    ("settings", "dry"), [("", Row(rain_counter_mm=3.5)), ("rain_is_total = false", Row(rain_mm=0))]
)
def test_a_gauge_that_speaks_only_of_rain_is_dry_while_it_is_silent(hear, settings, dry):
    first, _, last = hear(WXT + settings, b"0R2,Ta=9.0C\r\n0R3,Rc=3.50M\r\n0R2,Ta=9.0C\r\n").readings
    assert (first, last) == (Row(temp_c=9), dry._replace(temp_c=9))


@pytest.mark.parametrize(
    ("settings", "frame", "cause"),
    [
        ("", b"0R2,Ta=0.0#,Ua=0.0#,Pa=0.0#", "Ta and Ua invalid"),
        ("", b"0R1,Dn=0m=032D,Sm=0.1M,Ta=27.9C", "ran together"),
        ("", b"0R1,Sm=0.1M,Ta=27.9C", "ran together"),
        ("", b"0R2,Ta=27.9", "damaged"),
        ("", b"0r2,Ta=23.7C,Ua=55.5P,Pa=1004.7H@Fn", "CRC is wrong"),
        ("", b"1R2,Ta=27.9C", "address"),
        ("", b"$WIXDR,C,23.3,C,0*5B", "NMEA"),
        ("", b"0TX,Unknown cmd error", "refuses"),
        ("crc = true", b"0R2,Ta=27.9C", "no CRC"),
    ],
)
def test_a_bad_message_gives_its_cause_and_no_reading(hear, settings, frame, cause):
    heard = hear(WXT + settings, frame + b"\r\n")
    assert heard.readings == []
    assert cause in heard.reasons


@pytest.mark.parametrize(("crc", "poll"), [("true", b"0r2Gje\r\n"), ("false", b"0R2\r\n")])
def test_a_poll_carries_the_crc_that_the_manual_gives(hear, crc, poll):
    frame, reading = CHECKED[0]
    heard = hear(
        f'{WXT}crc = {crc}\npoll = ["R2"]', answer=lambda request: [(0.1, frame + b"\r\n")] * (request == poll)
    )
    assert heard.readings == [reading] * 10


@given(st.sampled_from(CHECKED), st.data(), st.binary(min_size=1, max_size=2))
def test_no_burst_of_errors_passes_the_crc(hear, case, data, burst):
    frame, reading = case
    start = data.draw(st.integers(0, len(frame) - len(burst)))
    damaged = frame[:start] + burst + frame[start + len(burst) :]
    assert hear(WXT + "crc = true", damaged + b"\r\n").readings == [reading] * (damaged == frame)


@pytest.mark.parametrize("frame", [frame for frame, _ in CHECKED])
def test_no_flipped_bit_and_no_cut_passes_the_crc_even_where_it_is_optional(hear, frame):
    flipped = [frame[:n] + bytes([frame[n] ^ 1 << bit]) + frame[n + 1 :] for n in range(len(frame)) for bit in range(8)]
    cut = [part for n in range(1, len(frame)) for part in (frame[:n], frame[n:])]
    assert hear(WXT, b"\r\n".join([*flipped, *cut, b""])).readings == []
