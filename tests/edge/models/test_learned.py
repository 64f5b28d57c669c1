import csv
import datetime as dt
import math
import subprocess
import sys
from binascii import crc32
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from softpyra.models.contract import Situation
from softpyra.models.learned import (
    HOURLY,
    OPTIONAL,
    SHIPPED_HOURLY,
    SHIPPED_LADDER,
    layers,
    place,
    series,
    variant_named,
    variants_for,
)
from softpyra.solar import hour_sun, sun
from softpyra.weather import Day, Hour, Site

SITE = Site(40.0, 0.0, 200.0, 0.0)
JUNE = dt.date(2021, 6, 15)


def made_day(date, range_c=12.0, rh_pct=60.0, rain_mm=0.0, peak_h=15, wind_m_s=2.0):
    midnight = dt.datetime.combine(date, dt.time())
    hours = []
    for hour in range(1, 25):
        temp_c = 20 + range_c / 2 * math.cos(2 * math.pi * (hour - peak_h) / 24)
        high_c, low_c = temp_c + range_c / 14, temp_c - range_c / 14
        hours.append(Hour(midnight + dt.timedelta(hours=hour), temp_c, temp_c, high_c, low_c, rh_pct, rain_mm / 24))
        hours[-1] = hours[-1]._replace(wind_m_s=wind_m_s * (1 + 0.4 * math.cos(2 * math.pi * (hour - 14) / 24)))
    return Day(date, 20 + range_c / 2, 20 - range_c / 2, None, None, rh_pct, rain_mm, tuple(hours), wind_m_s=wind_m_s)


RECENT = [made_day(JUNE - dt.timedelta(back), 8 + back * 5 % 9, 50 + back * 7 % 30) for back in range(365, 0, -1)]


VARIANTS = [variant.model for variant in variants_for(OPTIONAL["network-trace"])]


def rung_of(name, adaptation):
    variant = SHIPPED_HOURLY if name == HOURLY else variant_named(name)
    return variant.with_entry({"adaptation": adaptation}) if adaptation else variant


def estimate_day(name, site, day, recent, adaptation=None):
    return rung_of(name, adaptation).estimate(Situation(site, day, sun(site.latitude_deg, day.date), lambda: recent))


def estimate_hour(site, hours, recent, adaptation=None):
    return rung_of(HOURLY, adaptation).estimate_hour(site, hours, recent)


def adaptation_for(variant, generation=layers.GENERATION, level=0.0):
    count = 9 + sum(layers.header(rung_of(variant, None).network, generation).widths)
    return {"generation": generation, "shift": [level] + [0.0] * (count - 1), "widths": [1.0, 1.0]}


def test_released_weights_never_change():
    """Users' site.json files name a generation. Retrained weights get a new one, and a new line here."""
    released = {"day-1.bin": 3575518247, "hour-1.bin": 2286419553, "trace-1.bin": 4112667394}
    released |= {"day-2.bin": 1230563794, "hour-2.bin": 868473697, "place-2.bin": 3238118247, "trace-2.bin": 3956529301}
    released |= {"live-2.bin": 637238880, "minutes-day-2.bin": 3364903417, "minutes-hour-2.bin": 1701425070}
    files = sorted(path for name in layers.NETWORKS for path in Path(layers.SHIPPED).glob(f"{name}-?.bin"))
    assert {path.name: crc32(path.read_bytes()) for path in files} == released
    assert sum(path.stat().st_size for path in Path(layers.SHIPPED).glob("*-2.bin")) <= 250_000
    assert Path(layers.path_of("place")).stat().st_size <= 48_000


@pytest.mark.parametrize(
    ("variant", "expected"),
    [
        ("network", (18.599097, 10.031235, 27.253687)),
        ("network-rain-humidity", (17.435121, 9.88786, 26.130469)),
        ("network-trace-range-rain-humidity", (22.1935, 14.196512, 30.106928)),
        ("network-hourly", (473.009804, 203.028778, 824.854669)),
    ],
)
def test_a_first_generation_adaptation_keeps_its_answer(variant, expected):
    """Not a measure of accuracy: these are the released answers, which a change to any feature would move."""
    adaptation, day = adaptation_for(variant, 1), made_day(JUNE, 9.0, 70.0, 2.4)
    adaptation["shift"] = [0.02 * math.sin(index) for index in range(len(adaptation["shift"]))]
    if variant == HOURLY:
        estimate = estimate_hour(SITE, RECENT[-1].hours + day.hours[:13], RECENT, adaptation)
    else:
        estimate = estimate_day(variant, SITE, day, RECENT, adaptation)
    assert estimate[:3] == approx(expected, abs=1e-5)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_wide_range_means_more_sun_than_a_narrow_one(variant):
    clear, dull = (estimate_day(variant, SITE, made_day(JUNE, each), RECENT) for each in (16, 3))
    assert clear.value > 1.3 * dull.value
    assert clear.model == variant


def test_a_plainly_clear_day_has_a_narrower_interval_than_a_doubtful_one():
    clear, doubtful = (estimate_day("network", SITE, made_day(JUNE, each), RECENT) for each in (17, 7))
    assert clear.high - clear.low < 0.8 * (doubtful.high - doubtful.low)


def test_rain_and_damp_air_lower_the_estimate():
    def value(**weather):
        return estimate_day("network-rain-humidity", SITE, made_day(JUNE, 9, **weather), RECENT).value

    assert value(rain_mm=15) < value() - 1
    assert value(rh_pct=90) < value() - 1


@pytest.mark.parametrize(
    ("variant", "lack"),
    [
        ("network", {"tmin_c": None}),
        ("network", {"tmin_c": 40.0}),
        ("network-rain", {"rain_mm": None}),
        ("network-humidity", {"rh_pct": None}),
        ("network-trace", {"hours": ()}),
        ("network-trace", {"hours": tuple(h if h.end.hour % 3 else Hour(h.end) for h in made_day(JUNE).hours)}),
        ("network-trace-range", {"hours": tuple(h._replace(tmax_c=None, tmin_c=None) for h in made_day(JUNE).hours)}),
    ],
)
def test_a_variant_passes_on_a_day_without_its_inputs(variant, lack):
    assert estimate_day(variant, SITE, made_day(JUNE)._replace(**lack), RECENT) is None


def test_only_inputs_unlike_any_in_training_are_flagged():
    usual = made_day(JUNE)
    assert estimate_day("network", SITE, usual, RECENT).flags == ()
    assert estimate_day("network", Site(40.0), usual, [], None).flags == ()
    odd = usual._replace(tmax_c=58.0, tmin_c=19.0)
    assert estimate_day("network", SITE, odd, RECENT).flags == ("unfamiliar_inputs",)


def test_a_clock_in_utc_far_from_greenwich_gives_much_the_same_day():
    local = estimate_day("network-trace", Site(40.0, 120.0, None, 8.0), made_day(JUNE), RECENT)
    utc = estimate_day("network-trace", Site(40.0, 120.0, None, 0.0), made_day(JUNE, peak_h=7), RECENT)
    assert utc.value == approx(local.value, abs=0.01)


def maybe(low, high):
    return st.none() | st.floats(low, high)


sites = st.builds(Site, st.floats(-90, 90), maybe(-180, 180), maybe(-500, 9000), maybe(-12, 14), maybe(0.2, 300))
readings = st.tuples(*[maybe(-90, 60)] * 4, maybe(0, 105), maybe(0, 1900), st.none(), maybe(0, 75))


@given(
    sites,
    st.dates(dt.date(1, 6, 1), dt.date(9999, 6, 1)),
    st.lists(st.tuples(maybe(-90, 60), maybe(-90, 60), maybe(0, 105), maybe(0, 1900)), min_size=1, max_size=5),
    st.lists(readings, min_size=1, max_size=3),
    st.integers(1, 24),
)
def test_any_weather_anywhere_gives_an_ordered_answer_within_h0(site, date, dailies, hourlies, hour_count):
    midnight = dt.datetime.combine(date, dt.time())
    hours = tuple(Hour(midnight + dt.timedelta(hours=n + 1), *hourlies[n % len(hourlies)]) for n in range(24))
    day, *recent = (
        Day(
            date - dt.timedelta(back * back),
            high_c,
            low_c,
            None,
            None,
            rh_pct,
            rain_mm,
            hours,
            wind_m_s=hours[back].wind_m_s,
        )
        for back, (high_c, low_c, rh_pct, rain_mm) in enumerate(dailies)
    )
    for variant in VARIANTS:
        if estimate := estimate_day(variant, site, day, recent[::-1], None):
            assert 0 <= estimate.low <= estimate.value <= estimate.high <= sun(site.latitude_deg, date).h0_mj_m2
        elif variant == "network":
            assert None in day[1:3] or day.tmax_c < day.tmin_c
    last = hours[hour_count - 1]
    if estimate := estimate_hour(site, hours[:hour_count], recent[::-1], None):
        assert 0 <= estimate.low <= estimate.value <= estimate.high <= hour_sun(site, last.end).h0_w_m2
    else:
        assert last.temp_c is None


def test_polar_night_is_dark_and_polar_day_is_not():
    assert estimate_day("network-trace", Site(-80.0), made_day(JUNE), [], None)[:3] == (0, 0, 0)
    assert estimate_day("network-trace", Site(80.0), made_day(JUNE, 6), [], None).value > 8


def test_a_warming_morning_is_brighter_than_a_level_one_and_night_is_dark():
    warming, level = (
        estimate_hour(SITE, RECENT[-1].hours + made_day(JUNE, each).hours[:11], RECENT) for each in (14, 1)
    )
    assert warming.value > 1.5 * level.value
    assert warming.model == "network-hourly"
    assert estimate_hour(SITE, made_day(JUNE).hours[:2], RECENT)[:3] == (0, 0, 0)


def test_an_adaptation_shifts_the_logit_of_clearness():
    plain, shifted = (
        estimate_day("network", SITE, made_day(JUNE), RECENT, each).value / sun(40, JUNE).h0_mj_m2
        for each in (None, adaptation_for("network", level=0.3))
    )
    assert math.log(shifted / (1 - shifted)) - math.log(plain / (1 - plain)) == approx(0.3)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ({"generation": 99}, "no weights of generation 99"),
        ({"generation": "../day"}, "no weights"),
        ({"shift": [0.0]}, "list of"),
        ({"widths": [1.0, -1.0]}, "widths must be numbers"),
        ({"widths": [1.0, math.nan]}, "widths must be numbers"),
        ({"extra": 1}, "exactly"),
    ],
)
def test_a_damaged_adaptation_is_refused(damage, words):
    rung_of("network", adaptation_for("network"))
    with pytest.raises(ValueError, match=words):
        rung_of("network", adaptation_for("network") | damage)


def test_gaps_are_filled_with_straight_lines_and_level_ends():
    assert series.filled([None, 1.0, None, None, 4.0, None]) == [1, 1, 2, 3, 4, 4]


def test_a_station_with_only_extremes_loads_only_their_weights():
    script = (
        "import datetime, sys, softpyra; from softpyra.models.learned import layers;"
        "softpyra.Estimator(50).estimate(datetime.date.today(), 9, 2);"
        "print(layers._read_once.cache_info().currsize, 'numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1", "False"]


@pytest.mark.parametrize(("name", "latitude_deg"), [("nl-wageningen", 51.97), ("in-patancheru", 17.508)])
def test_it_beats_fao56_at_the_stations_left_out_of_training(shared, name, latitude_deg):
    with (shared / "stations" / "daily" / f"{name}.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["tmax_c"] and row["tmin_c"] and row["radiation_mj_m2"]]
    days = [
        Day(dt.date.fromisoformat(row["date"]), *(float(row[key]) for key in Day._fields[1:4])) for row in rows[-1465:]
    ]
    ours = fao56 = inside = 0
    for index, day in enumerate(days[365:], 365):
        estimate = estimate_day("network", Site(latitude_deg), day, days[index - 365 : index], None)
        default = 0.16 * math.sqrt(day.tmax_c - day.tmin_c) * sun(latitude_deg, day.date).h0_mj_m2
        ours += (estimate.value - day.radiation_mj_m2) ** 2
        fao56 += (default - day.radiation_mj_m2) ** 2
        inside += estimate.low <= day.radiation_mj_m2 <= estimate.high
    assert math.sqrt(ours / fao56) < 0.96
    assert 0.8 < inside / 1100 < 0.98


def test_a_name_is_a_stem_with_optional_inputs_in_their_order():
    assert variant_named("network-trace-rain-humidity").inputs == ("temperature", "trace", "rain", "humidity")
    assert variant_named("network-trace-range-wind").inputs == ("temperature", "trace", "wind")
    for wrong in "network-humidity-rain", "network-range", "network-", "network-rain-rain", HOURLY:
        assert variant_named(wrong) is None


def shipped_trace(day, site=SITE, recent=RECENT):
    return SHIPPED_LADDER[0].estimate(Situation(site, day, sun(site.latitude_deg, day.date), lambda: recent))


def test_the_same_warming_in_a_strong_wind_took_more_sun():
    calm, windy = (shipped_trace(made_day(JUNE, 8, wind_m_s=each)) for each in (0.8, 4.0))
    assert windy.model == "network-trace-range-rain-humidity-wind"
    assert windy.value > calm.value + 0.5


@pytest.mark.parametrize("stuck_m_s", [None, 0.0, 0.4, 3.1])
def test_an_absent_or_stuck_anemometer_changes_nothing(stuck_m_s):
    day = made_day(JUNE, 8)
    day = day._replace(hours=tuple(hour._replace(wind_m_s=stuck_m_s) for hour in day.hours), wind_m_s=stuck_m_s)
    assert shipped_trace(day) == estimate_day("network-trace-range-rain-humidity", SITE, day, RECENT)
    windless = [hour._replace(wind_m_s=None) for hour in day.hours]
    assert estimate_hour(SITE, day.hours[:13], RECENT) == estimate_hour(SITE, windless[:13], RECENT)


def test_the_same_wind_from_a_mast_gives_the_same_answer():
    """FAO-56's example 14: 3.2 m/s at 10 m is 2.4 m/s at 2 m."""

    def answer(wind_m_s, height_m):
        recent = [day._replace(wind_m_s=wind_m_s) for day in RECENT]
        return shipped_trace(made_day(JUNE, 8, wind_m_s=wind_m_s), SITE._replace(wind_height_m=height_m), recent).value

    assert answer(3.2, 10) == approx(answer(2.4, None), abs=0.01)
    assert answer(3.2, 10) != approx(answer(3.2, None), abs=0.01)


def test_the_sense_of_place_knows_deserts_monsoons_and_both_sides_of_the_date_line():
    january, july = 0, 6
    sahara, faroes, mumbai = (place.monthly_clearness(*at) for at in ((23, 12), (62, -7), (19, 73)))
    assert min(sahara) > 0.58 and max(faroes) < 0.5
    assert mumbai[january] > mumbai[july] + 0.15
    assert place.monthly_clearness(-17, 180) == approx(place.monthly_clearness(-17, -180))


def test_the_same_temperatures_mean_more_sun_in_egypt_than_in_southern_china():
    egypt, china = (estimate_day("network", Site(26.0, east), made_day(JUNE, 9), RECENT) for east in (32.0, 107.0))
    assert egypt.value > china.value + 2
