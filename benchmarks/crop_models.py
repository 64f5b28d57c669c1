"""The real PCSE and DSSAT grow a crop on weather files that softpyra wrote. Run it with `make crop-models`.

The weather is Wageningen's of 1997, which comes with PCSE. Only the models' readers of local files are used, so nothing
is fetched, and what they keep in a home or temporary folder goes to a scratch folder.
"""

import datetime as dt
import io
import os
import re
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pandas as pd

YEAR = 1997


def write(history: Path, output: str, *flags: str) -> str:
    """Returns softpyra's warnings."""
    command = [sys.argv[1], "estimate", history, "--station=WAGE", "-o", output, *flags]
    return subprocess.run(command, check=True, capture_output=True, text=True).stderr


def wheat_g_m2(weather: object, folder: Path) -> float:
    """PCSE's LINTUL3, with the spring wheat of its own tests."""
    import yaml
    from pcse.base import ParameterProvider
    from pcse.engine import Engine
    from pcse.input import PCSEFileReader

    parts = {f"{part}data": PCSEFileReader(folder / f"lintul3_springwheat.{part}") for part in ("site", "soil", "crop")}
    management = yaml.safe_load((folder / "lintul3_springwheat.agro").read_text())["AgroManagement"]
    model = Engine(ParameterProvider(**parts), weather, management, config="Lintul3.conf")
    model.run_till_terminate()
    return pd.DataFrame(model.get_output())["WSO"].max()


def grow_wheat_in_dssat(weather_file: str) -> tuple[float, pd.DataFrame]:
    """The yield in kg/ha, and the weather as DSSAT itself reports it."""
    from DSSATTools import DSSAT, SoilLayer, SoilProfile, WeatherRecord, WeatherStation, crop, filex

    sown = dt.date(YEAR, 3, 20)
    # DSSATTools writes a station's file itself, so it gets a station that writes ours, byte for byte.
    station = WeatherStation([WeatherRecord(sown, 1, 2, 1, 0)], lat=52, long=6, insi="WAGE")
    WeatherStation._write_wth = lambda _: Path(weather_file).read_text()
    layers = [SoilLayer(depth_cm, 0.1, 0.28, 0.42, 1, 1.4, 1) for depth_cm in (15, 30, 60, 120)]
    soil = SoilProfile(layers, "WAGE000001", salb=0.13, slu1=6, sldr=0.5, slro=70, slnf=1, slpf=1)
    model = DSSAT()
    results = model.run_treatment(
        filex.Field("WAGE0001", station, soil),
        crop.Wheat("IB1500"),
        filex.Planting(pdate=sown, ppop=250, plrs=15),
        filex.SimulationControls(filex.SCGeneral(sdate=sown), filex.SCOptions(nitro="N")),
        verbose=False,
    )
    return results["harwt"], model.output_tables["Weather"]


def largest_difference(read: pd.DataFrame, written: pd.DataFrame) -> float:
    return float(abs(read.to_numpy(float) - written.to_numpy(float)).max())


def report() -> list[str]:
    import pcse
    from pcse.exceptions import WeatherDataProviderError
    from pcse.input import CABOWeatherDataProvider, CSVWeatherDataProvider

    folder = Path(pcse.__file__).parent / "tests" / "test_data"
    history, original = folder / f"NL1.{YEAR % 1000}", CABOWeatherDataProvider("NL1", folder, ETmodel="P")
    truth = pd.DataFrame(original.export()).set_index("DAY")
    lines = [f"PCSE, its own file: {wheat_g_m2(original, folder):.0f} g/m²"]
    for name, flags in (("measured", []), ("estimated", ["--column=radiation_mj_m2=none"])):
        for output in (f"{name}.csv", f"{name}.pcse.csv", f"{name}.WTH"):
            write(history, output, *flags)
        days = pd.read_csv(f"{name}.csv", index_col="date", parse_dates=True)
        days["rain_mm"] = 10 * truth["RAIN"][days.index.date].to_numpy()
        days = days[["radiation_mj_m2", "tmax_c", "tmin_c", "rain_mm"]]

        weather = CSVWeatherDataProvider(f"{name}.pcse.csv", ETmodel="P")
        read = pd.DataFrame(weather.export())[["IRRAD", "TMAX", "TMIN", "RAIN"]] * [1e-6, 1, 1, 10]
        assert largest_difference(read, days) < 0.001
        lines.append(
            f"PCSE, {name} radiation: {len(read)} days read as written; {wheat_g_m2(weather, folder):.0f} g/m²"
        )

        yield_kg_ha, read = grow_wheat_in_dssat(f"{name}.WTH")
        assert yield_kg_ha > 0
        assert (
            largest_difference(read[["SRAD", "TMXD", "TMND", "PRED"]], days.iloc[read["DOY"].astype(int) - 1]) < 0.051
        )
        lines.append(f"DSSAT, {name} radiation: {len(read)} days read as written; {yield_kg_ha:.0f} kg/ha")

    # The warning of a missing day must be true.
    Path("gap").write_text(re.sub(rf"(?m)^.* {YEAR} +130 .*\n", "", history.read_text()))
    assert all(f"first on {YEAR}-05-10" in write(Path("gap"), output) for output in ("gap.WTH", "gap.pcse.csv"))
    assert not grow_wheat_in_dssat("gap.WTH")[0]
    try:
        wheat_g_m2(CSVWeatherDataProvider("gap.pcse.csv", ETmodel="P"), folder)
    except WeatherDataProviderError:
        return [*lines, "Both stop at a missing day, as softpyra warns."]
    raise AssertionError("PCSE ran over a missing day")


def main() -> None:
    sys.argv[1] = os.path.abspath(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["HOME"] = tempfile.tempdir = scratch
        os.chdir(scratch)
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # the models' chatter
            lines = report()
    print("\n".join(lines))


if __name__ == "__main__":
    main()
