"""Draw a day of broken cloud: the pyranometer, and the live value from the thermometer alone, with no calibration.

python -m benchmarks.live_picture FOLDER --work WORK -o docs/images/live.png

WORK is that of benchmarks.minutes, whose weights never saw the station. The day is a typical one, not the best: of
the days on which the light changed most, it has the median error.
"""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

from benchmarks.minutes import dates_of, estimates, measurements
from softpyra.coefficients import for_site
from softpyra.models.learned import layers
from softpyra_calibration.training.minutes import THERMOMETER, read_minutes
from softpyra_calibration.training.stations import list_stations

STATION, PLACE, CREDIT = "dk-lyngby", "Lyngby, Denmark", "Measurements: DTU Climate Station"
BROKEN_DAYS = 21


def typical_broken_day(tens: pd.DataFrame) -> pd.DataFrame:
    dates = dates_of(tens.index)
    broken = tens["measured"].diff().abs().groupby(dates).sum().nlargest(BROKEN_DAYS).index
    errors = ((tens["value"] - tens["measured"]) ** 2).groupby(dates).mean()[broken].sort_values()
    return tens[(dates == errors.index[BROKEN_DAYS // 2]) & (tens["h0"] > 0)]


def draw(day: pd.DataFrame, temps_c: pd.Series, path: Path) -> None:
    figure = Figure((9, 5), layout="constrained")
    light, air = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    light.plot(day["measured"], color="0.15", linewidth=1.3, label="pyranometer")
    light.plot(day["value"], color="#d95f02", linewidth=2, label="softpyra, from the\nthermometer alone")
    light.fill_between(day.index, day["low"], day["high"], color="#d95f02", alpha=0.15, lw=0, label="its 90 % interval")
    light.set(ylabel="Ten-minute mean, W/m²", ylim=(0, None))
    light.set_title(f"Broken cloud at {PLACE}, {day.index[0]:%d %B %Y}, with no calibration", loc="left")
    light.legend(frameon=False, loc="upper left")
    air.plot(temps_c[day.index[0] : day.index[-1]], color="#1f6fb2", linewidth=0.8)
    air.set(ylabel="Air, °C", xlabel=f"Standard time. {CREDIT}.", xmargin=0)
    air.xaxis.set_major_formatter(DateFormatter("%H:%M"))
    for axes in light, air:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("-o", "--output", type=Path, default=Path("live.png"))
    options = parser.parse_args()
    if not (weights := options.work / "minutes" / STATION).is_dir():
        parser.error(f"{weights} is missing. Run benchmarks.minutes with this --work first.")
    layers.use_folder(str(weights))
    [station] = (each for each in list_stations(options.folder) if (each.kind, each.id) == ("minutes", STATION))
    readings = read_minutes(station)[["temp_c", "irradiance_w_m2"]]
    tens = estimates(station, readings, THERMOMETER, for_site(station.site))["live"]
    draw(typical_broken_day(tens.assign(measured=measurements(readings)["live"])), readings["temp_c"], options.output)


if __name__ == "__main__":
    main()
