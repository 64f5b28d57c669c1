import datetime as dt

import numpy as np
import pandas as pd
import pytest

from softpyra.errors import InputError
from softpyra.solar import sun
from softpyra_calibration.reading import ReadOptions, read_history


@pytest.fixture(scope="session")
def made_up_year():
    """Makes a year of weather, in our own names, that suits a latitude."""

    def make(latitude_deg=45.0):
        random = np.random.default_rng(5)
        dates = pd.date_range("2020-01-01", "2020-12-31")
        h0 = np.array([sun(latitude_deg, dt.date(2020, 1, 1) + dt.timedelta(n)).h0_mj_m2 for n in range(366)])
        clearness = random.uniform(0.25, 0.75, 366)
        summer = np.cos(2 * np.pi * (np.arange(366) - 200) / 366) * np.sign(latitude_deg)
        mean_c = 27 - 0.35 * abs(latitude_deg) + 11 * summer + random.normal(0, 2, 366)
        range_c = 2 + 17 * clearness + random.normal(0, 0.7, 366)
        columns = {"tmax_c": mean_c + range_c / 2, "tmin_c": mean_c - range_c / 2}
        return pd.DataFrame({"date": dates, **columns, "radiation_mj_m2": h0 * clearness}).round(
            {"tmax_c": 1, "tmin_c": 1, "radiation_mj_m2": 2}
        )

    return make


@pytest.fixture
def year(made_up_year):
    return made_up_year()


@pytest.fixture
def read(tmp_path):
    """Reads texts, bytes, paths or DataFrames as a station's files, at 45° N unless told otherwise."""

    def reader(*contents, **options):
        sources = list(contents)
        for number, content in enumerate(contents):
            if isinstance(content, str | bytes):
                sources[number] = tmp_path / f"file{number + 1}.csv"
                sources[number].write_bytes(content.encode() if isinstance(content, str) else content)
        return read_history(sources, ReadOptions(**{"latitude_deg": 45.0, **options}))

    return reader


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses."""

    def message(*contents, **options):
        with pytest.raises(InputError) as caught:
            read(*contents, **options)
        return str(caught.value)

    return message
