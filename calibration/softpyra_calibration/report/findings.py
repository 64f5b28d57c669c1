"""The top of the report: what was chosen and what to expect of it, in plain words."""

from softpyra_calibration.fitting import summary
from softpyra_calibration.fitting.calibration import Outcome
from softpyra_calibration.report.markup import Html, joined, section, tag, tile, warnings_box

_INPUT_WORDS = {
    "temperature": "the day's temperature extremes",
    "trace": "the temperatures through the day",
    "sunshine": "sunshine hours",
    "humidity": "humidity",
    "rain": "rain",
    "wind": "wind",
    "minutes": "the readings minute by minute",
}


def findings(outcome: Outcome) -> Html:
    best = outcome.document["ladder"][0]
    *others, last = (_INPUT_WORDS.get(name, name) for name in best["inputs"])
    kind = "a published equation" if "coefficients" in best else "softpyra's own small neural network"
    how = "calibrated" if not outcome.ladder or outcome.ladder[0].calibrated else "left as shipped, after a test"
    chosen = tag(
        "p",
        "The chosen model is ",
        tag("strong", best["model"]),
        f", {kind}. It estimates solar radiation from {', '.join(others)}{' and ' if others else ''}{last}, "
        f"and was {how} against {summary.calibrated_against(outcome)}.",
        css="lead",
    )
    beam = [tag("p", words) for words in [summary.direct_normal_text(outcome)] if words]
    return section("findings", "In short", chosen, _expectations(outcome), *beam, warnings_box(outcome.warnings))


def _error_tile(label: str, error_mj_m2: float | None, mean_mj_m2: float, why_unknown: str) -> Html:
    if error_mj_m2 is None:
        return tile(label, "Not known", "", why_unknown)
    words = f"{100 * error_mj_m2 / mean_mj_m2:.0f} % of the mean, or {error_mj_m2 / 3.6:.2f} kWh/m² a day."
    return tile(label, f"±{error_mj_m2:.{1 if error_mj_m2 >= 1 else 2}f}", "MJ/m² a day", words)


def _expectations(outcome: Outcome) -> Html:
    if not outcome.ladder:
        return tag(
            "p",
            "The error to expect for a day or a month, and the gain over FAO-56's default, are not known for this "
            "site: they can be measured only against daily radiation. Each estimate still has its 90 % interval.",
        )
    best, unit = outcome.ladder[0], "months" if outcome.monthly else "days"
    scores = best.scores
    mean_mj_m2 = float(outcome.cases.measured_mj_m2[best.scored].mean())
    gain_pct = 100 * (1 - scores["ratio_to_fao56"])
    tiles = [
        _error_tile(
            "Typical error for a day",
            None if outcome.monthly else scores["rmse_mj_m2"],
            mean_mj_m2,
            "Only monthly means were fitted. Single days err several times more.",
        ),
        _error_tile(
            "Typical error for a month",
            scores["monthly_rmse_mj_m2"],
            mean_mj_m2,
            "No month has enough measured days.",
        ),
        tile(
            "Against FAO-56's default",
            f"{abs(gain_pct):.0f} %",
            "less error" if gain_pct >= 0 else "more error",
            f"That uncalibrated formula errs by ±{scores['fao56_rmse_mj_m2']:.1f}\xa0MJ/m² on the same {unit}.",
        ),
    ]
    method = (
        f"Errors are root mean square, on {scores['count']} {unit} that the model had not been fitted on "
        f"({outcome.document['validation']}). Their mean radiation is {mean_mj_m2:.1f} MJ/m² a day."
    )
    if not outcome.monthly:
        method += f" The 90 % interval held the measurement on {scores['coverage_pct']:.0f} % of them."
    return joined([tag("dl", *tiles, css="tiles"), tag("p", method, css="note")])
