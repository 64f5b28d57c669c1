import datetime as dt
import io
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from softpyra import sun
from softpyra.cli import main
from softpyra.solar import day_suns
from softpyra.weather import Site
from softpyra_calibration import calibrate


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), dtype={"coefficients": str})


@pytest.fixture
def softpyra(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder. An exception that would show as a traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def wageningen_csv():
    """The demo's real measurements: 1995 to 1999, at 51.97° N."""
    return files("softpyra_calibration") / "demo" / "wageningen.csv"


@pytest.fixture
def wageningen(wageningen_csv):
    return pd.read_csv(wageningen_csv, parse_dates=["date"])


@pytest.fixture(scope="session")
def wageningen_calibration(wageningen_csv):
    return calibrate(wageningen_csv, latitude_deg=51.97, longitude_deg=5.67, to_date="1998-12-31")


@pytest.fixture(scope="session")
def site_json(wageningen_calibration, tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.json"
    wageningen_calibration.save(path)
    return path


@pytest.fixture
def wageningen_months(wageningen):
    """Twelve long-term means."""
    means = wageningen.groupby(wageningen["date"].dt.month.rename("month"))[["tmax_c", "tmin_c", "radiation_mj_m2"]]
    return means.mean().round(3).reset_index()


@pytest.fixture(scope="session")
def made_up_days():
    """Seeded days whose H/H0 is 0.75 [1 − exp(−0.05 ΔT^1.4)] with a little noise, and whose sunshine follows it."""

    def make(latitude_deg, count=730):
        draw = np.random.default_rng(0)
        dates = pd.date_range("2020-01-01", periods=count)
        _, length_h, h0_mj_m2 = np.array([sun(latitude_deg, date.date()) for date in dates]).T
        range_c = draw.uniform(4, 18, count)
        mean_c = h0_mj_m2 / 2 - 5 + draw.normal(0, 2, count)
        clearness = 0.75 * (1 - np.exp(-0.05 * range_c**1.4)) + draw.normal(0, 0.03, count)
        columns = {
            "tmax_c": mean_c + range_c / 2,
            "tmin_c": mean_c - range_c / 2,
            "radiation_mj_m2": clearness * h0_mj_m2,
            "sunshine_h": length_h * np.clip((clearness + draw.normal(0, 0.01, count) - 0.1) / 0.7, 0, 1),
        }
        return pd.DataFrame(columns).round(2).assign(date=dates)[["date", *columns]]

    return make


@pytest.fixture(scope="session")
def made_up_hours():
    """Forty seeded days at 40° N, 0° E, in which brighter days warm more."""
    draw, rows = np.random.default_rng(0), []
    for day in pd.date_range("2024-04-01", periods=40):
        clearness = draw.uniform(0.25, 0.75)
        for hour, its_sun in enumerate(day_suns(Site(40, 0, None, 0), day.date()), 1):
            temp_c = 14 + 11 * clearness * np.cos((hour - 15) * np.pi / 12) + draw.normal(0, 0.2)
            rows.append((day + dt.timedelta(hours=hour), round(temp_c, 2), round(clearness * its_sun.h0_w_m2, 1)))
    return pd.DataFrame(rows, columns=["timestamp", "temp_c", "irradiance_w_m2"])
