"""Each form in forms.txt gives the weather that was put into it, whether it has many days or one."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

FORMS = {
    name: (step, letters, lines.rstrip("\n"))
    for name, step, letters, lines in re.findall(
        r"(?ms)^== ([^\n]+): (\S+) (\w+)\n(.*?)(?=^== |\Z)", Path(__file__).with_name("forms.txt").read_text("utf-8")
    )
}
NAMES = {"x": "tmax_c", "n": "tmin_c", "t": "temp_c", "R": "radiation_mj_m2", "S": "sunshine_h"}
NAMES |= {"H": "rh_pct", "P": "rain_mm", "W": "wind_m_s"}
STEPS_S = {"days": 86400, "hours": 3600, "tens": 600}
STAMPED_EARLY_S = {"": 0, "utc": 3600, "start": 3600, "middle": 1800}  # the station is at UTC+1


def weather(step_s, days):
    """From 13 June 2021, by each row's date or end."""
    ends = pd.Timestamp("2021-06-13") + pd.to_timedelta(step_s * (np.arange(days * 86400 // step_s) + 1), "s")
    number, share = np.arange(len(ends)), step_s / 86400
    sun = np.sin(np.pi * ((number + 0.5) * share % 1 * 24 - 4.9) / 15).clip(0) if share < 1 else 0.4 - number % 3 / 30
    mean_c = (14 + 10 * sun + number % 5 / 5).round(1)
    values = {"t": mean_c, "x": mean_c + 7 * share**0.5 // 0.1 / 10, "n": mean_c - 6 * share**0.5 // 0.1 / 10}
    values |= {"R": 70 * sun * share, "S": (24 * sun * share).round(2), "H": 60 + number % 7, "W": 2 + number % 4 / 2}
    values["P"] = np.where(number % (3 / share**0.5 // 1) == 0, 5.2, 0)
    return pd.DataFrame(values, ends if share < 1 else ends - pd.Timedelta(days=1))


def fields(stamp, row, step_s):
    """One row's values in every unit that a form uses."""
    watts, start = row.R * 1e6 / step_s, stamp - pd.Timedelta(seconds=step_s)
    values = row._asdict() | {f"{key}_10": getattr(row, key) * 10 for key in "xntSPW"}
    for key in "xnt":
        values |= {f"{key}_f": values[key] * 1.8 + 32, f"{key}_k": values[key] + 273.15}
    values |= {"R_w": watts, "R_kw": watts / 1000, "R_daylight": watts * 1.6, "R_j": row.R * 100, "R_kj": row.R * 1000}
    values |= {"R_joule": row.R * 1e6, "R_ly": row.R / 0.04184, "S_min": row.S * 60, "S_s": row.S * 3600}
    values |= {"P_quarter": row.P / 4, "P_rest": row.P * 0.75, "P_in": row.P / 25.4, "P_in100": row.P / 0.254}
    values |= {"P_m": row.P / 1000, "P_mm_day": row.P * 86400 / step_s, "P_m_day": row.P * 86.4 / step_s}
    values |= {"W_kmh": row.W * 3.6, "W_mph": row.W / 0.44704, "W_kt": row.W * 3600 / 1852}
    values = {key: round(value, 4) for key, value in values.items() if key != "Index"}
    values |= {"P_mm_s": row.P / step_s, "P_or_blank": row.P or "", "half_ko": "오전" if stamp.hour < 12 else "오후"}
    return values | {"d": stamp, "e": start, "hour": start.hour + 1, "unix": int(stamp.timestamp())}


def written(name, days):
    """The form's text, and the weather in it."""
    step, letters, lines = FORMS[name]
    clock, _, step = step.rpartition("-")
    truth, early = weather(STEPS_S[step], days), pd.Timedelta(seconds=STAMPED_EARLY_S[clock])
    *header, row = lines.split("\n")
    rows = [row.format(**fields(each.Index - early, each, STEPS_S[step])) for each in truth.itertuples()]
    return "\n".join([*header, *rows, ""]), truth[list(letters)].rename(columns=NAMES)


def assert_holds(history, truth):
    if history.readings is None:
        table = history.days.set_index("date").drop(columns="temp_c", errors="ignore")
    else:
        table = history.readings.set_index("timestamp")
        if "irradiance_w_m2" in table:
            table["radiation_mj_m2"] = table.pop("irradiance_w_m2") * (truth.index[1] - truth.index[0]).seconds / 1e6
    assert (sorted(table), list(table.index), history.warnings) == (sorted(truth), list(truth.index), ())
    for column in truth:
        assert table[column].to_numpy() == approx(truth[column].to_numpy(), rel=0.002, abs=0.006), column


@pytest.mark.parametrize("name", FORMS)
def test_a_form_is_read_at_any_length(read, name):
    for days in (20 if FORMS[name][0] == "days" else 2, 1):
        text, truth = written(name, days)
        assert_holds(read(text, utc_offset_h=1), truth)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("KMA's days", "cp949"),
        ("a Korean sheet", "euc_kr"),
        ("JMA's days", "cp932"),
        ("Japanese dates in parts", "euc_jp"),
        ("CMA's days", "gbk"),
        ("a Chinese logger", "gb18030"),
        ("Taiwan's CWA", "cp950"),
        ("JMA's hours", "utf-16"),
    ],
)
def test_an_east_asian_encoding_is_told_by_its_words(read, name, encoding):
    text, truth = written(name, 2)
    assert_holds(read(text.encode(encoding)), truth)
