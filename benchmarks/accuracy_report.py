"""The tables and the plot of benchmarks.accuracy, from each station's scores."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.accuracy_scores import HOURS, IN_DEPTH, SHORT_HISTORIES, WORLD

BASELINES = {"with rain": "metsim"}  # of the uncalibrated model; `fao56` for the rest
BY_REGION = ("extremes", "with rain", "with rain and humidity", "trace", "trace with wind")
ALL = "mean of regions"


def by_region(scores: pd.DataFrame) -> pd.DataFrame:
    """Each region's mean over its stations, and then the mean of the regions. The world set stands apart."""
    groups = scores.groupby("region")
    means = groups.mean(numeric_only=True).assign(stations=groups.size())
    regions = means.drop(WORLD, errors="ignore")
    total = regions.mean().to_frame(ALL).T.assign(stations=regions["stations"].sum())
    return pd.concat([regions, total, means[means.index == WORLD]])


def print_table(title: str, header: list[str], rows: Iterator[list]) -> None:
    if lines := [" | ".join(map(str, row)).replace(" nan", " ") for row in rows]:
        print(f"### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
        print(*(f"| {line} |" for line in lines), "", sep="\n")


def against(scores: pd.DataFrame, ours: str, baseline: str) -> str:
    mean = by_region(scores.dropna(subset=baseline)).loc[ALL]
    return f"{mean[ours] / mean[baseline]:.3f} of `{baseline}`"


def headline_rows(days: dict[str, pd.DataFrame]) -> Iterator[list]:
    for inputs, own in days.items():
        baseline = BASELINES.get(inputs, "fao56") if own["metsim"].notna().any() else "fao56"
        tested = own[own["region"] != WORLD]
        worse = f"{(tested['plain'] > tested['fao56']).sum()}; {(tested['calibrated'] > tested['plain']).sum()}"
        yield [inputs, len(tested), against(own, "plain", baseline), against(own, "calibrated", "published"), worse]
    for inputs in filter(days.__contains__, IN_DEPTH):
        if len(own := days[inputs][days[inputs]["region"] == WORLD]):
            ratio, worse = own["plain"].mean() / own["fao56"].mean(), (own["plain"] > own["fao56"]).sum()
            yield [f"{inputs}, at the world stations", len(own), f"{ratio:.3f} of `fao56`", "", worse]


def wind_rows(days: dict[str, pd.DataFrame]) -> Iterator[list]:
    if "trace with wind" in days:
        windy = days["trace with wind"]
        without = by_region(days["trace"][days["trace"]["id"].isin(windy["id"])])
        for region, mean in by_region(windy).iterrows():
            ratios = (f"{mean[name] / without.loc[region, name]:.3f}" for name in ("plain", "calibrated"))
            yield [region, int(mean["stations"]), *ratios]


def week_rows(days: dict[str, pd.DataFrame]) -> Iterator[list]:
    starts = {
        "week": "where the history ends",
        "later_week": "up to a few years later",
        "forgetful_week": "the same, were there no memory in site.json",
    }
    means = [by_region(days[inputs]).loc[ALL] for inputs in IN_DEPTH if inputs in days]
    for name, words in starts.items():
        yield [words, *(f"{mean[name] / mean[f'{name}_remembering']:.3f}" for mean in means)]


def region_rows(days: dict[str, pd.DataFrame]) -> Iterator[list]:
    for inputs in filter(days.__contains__, BY_REGION):
        for region, mean in by_region(days[inputs]).iterrows():
            errors = [f"{mean[name]:.2f}" for name in ("fao56", "metsim", "published", "plain", "calibrated")]
            held = [f"{mean[f'{name}_covered_pct']:.1f}" for name in ("plain", "calibrated")]
            left_out = mean.get("region_out", float("nan")) / mean["fao56"]
            yield [inputs, region, int(mean["stations"]), *errors, *held, f"{left_out:.3f}"]


def situation_rows(days: dict[str, pd.DataFrame]) -> Iterator[list]:
    situations = {
        "first_day": "no calibration, on a logger's first day",
        "first_month": "no calibration, on its 31st day",
        "latitude_only": "no longitude and no elevation",
        "plain": "no calibration",
        "atlas": "twelve monthly means from an atlas",
        **{f"days_{count}": f"calibrated on {count} days" for count in SHORT_HISTORIES},
        "calibrated": "calibrated on all earlier days",
    }
    means = [by_region(days[inputs]).loc[ALL] for inputs in IN_DEPTH if inputs in days]
    for name, words in situations.items():
        figures = ((f"{m[name]:.2f}", f"{m[f'{name}_covered_pct']:.1f}", f"{m[f'{name}_monthly']:.2f}") for m in means)
        yield [words, *(figure for three in figures for figure in three)]
    yield ["`fao56`", *(text for m in means for text in (f"{m['fao56']:.2f}", "", f"{m['fao56_monthly']:.2f}"))]


def hour_rows(hours: pd.DataFrame) -> Iterator[list]:
    for region, mean in by_region(hours).iterrows() if len(hours) else ():
        names = "thermometer", "windless", "plain", "calibrated"
        errors = [f"{mean[name]:.0f} ({mean[name] / mean['clear_sky']:.3f})".replace("nan (nan)", "") for name in names]
        held = [f"{mean[f'{name}_covered_pct']:.1f}" for name in ("plain", "calibrated")]
        yield [region, f"{mean['clear_sky']:.0f}", *errors, *held]


def print_tables(scores: pd.DataFrame) -> None:
    days = dict(list(scores[scores["inputs"] != HOURS].groupby("inputs", sort=False)))
    held = ["% in interval", "% in interval, calibrated"]
    cases = ["stations", "no calibration", "calibrated"]
    worse = "stations worse than `fao56`; worse for calibration"
    print_table("Ratios of daily RMSE", ["inputs", *cases, worse], headline_rows(days))
    print_table("The trace with wind, against the same without", ["region", *cases], wind_rows(days))
    header = ["the logger starts", *filter(days.__contains__, IN_DEPTH)]
    print_table("A logger's first week, against the same days with a full memory", header, week_rows(days))
    baselines = ["`fao56`", "`metsim`", "`published`"]
    header = [
        "inputs",
        "region",
        "stations",
        *baselines,
        "ours",
        "ours, calibrated",
        *held,
        "region left out / `fao56`",
    ]
    print_table("Daily RMSE by region, MJ/m²", header, region_rows(days))
    columns = ("days", "% in interval", "monthly means")
    header = ["", *(f"{inputs}: {column}" for inputs in IN_DEPTH if inputs in days for column in columns)]
    print_table("RMSE by what is known of the site, MJ/m²", header, situation_rows(days))
    header = [
        "region",
        "scaled clear sky",
        "thermometer alone",
        "with rain and humidity",
        "and wind",
        "calibrated",
        *held,
    ]
    title = "Hourly daytime RMSE, W/m² (and as a ratio)"
    print_table(title, header, hour_rows(scores[scores["inputs"] == HOURS]))


def plot(scores: pd.DataFrame, path: Path) -> None:
    """Each station's error against its baseline's."""
    from matplotlib.figure import Figure

    shown = [inputs for inputs in ("extremes", "with rain and humidity", "trace") if inputs in set(scores["inputs"])]
    figure = Figure((3.6 * len(shown), 7.4), layout="constrained")
    grid = figure.subplots(2, len(shown), sharex=True, sharey=True, squeeze=False)
    colours = {region: f"C{index}" for index, region in enumerate(scores["region"].value_counts().index)}
    cases = ("plain", "fao56", "no calibration", "FAO-56"), ("calibrated", "published", "calibrated", "best equation")
    for row, (ours, baseline, case, name) in zip(grid, cases, strict=True):
        for axes, inputs in zip(row, shown, strict=True):
            own = scores[scores["inputs"] == inputs].dropna(subset=baseline)
            for region, colour in colours.items():
                if len(part := own[own["region"] == region]):
                    axes.scatter(part[baseline], part[ours], 12, colour, alpha=0.7, linewidths=0, label=region)
            axes.axline((1, 1), slope=1, color="grey", linewidth=0.8)
            better = f"better at {(own[ours] < own[baseline]).sum()} of {len(own)} stations"
            axes.set_title(f"{inputs.capitalize()}, {case}\n{better}", fontsize=10)
            axes.set(xlabel=f"{name}: RMSE, MJ/m²", aspect="equal")
            axes.legend(loc="upper left", frameon=False, fontsize=9)
        row[0].set_ylabel("softpyra: RMSE, MJ/m²")
    figure.savefig(path, dpi=100)
