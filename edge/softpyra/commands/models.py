"""`softpyra models`."""

from argparse import Namespace
from collections.abc import Sequence

from softpyra.models import learned, minutes
from softpyra.models.presets import PRESETS
from softpyra.models.published import MODELS
from softpyra.tables import aligned


def _print_table(title: str, rows: Sequence[tuple[str, ...]]) -> None:
    print(title)
    for line in aligned(rows, left=len(rows[0])):
        print("  " + line)
    print()


def run(args: Namespace) -> int:
    variants = [minutes.SHIPPED_DAILY, *learned.variants_for(learned.OPTIONAL["network-trace"])]
    _print_table(
        "softpyra's learned model, the default. A name may leave out any of the inputs after network or network-trace."
        "\nWith readings through the day, network-hourly also gives each hour."
        "\nWith minutes, network-minutes-hourly takes its place, and network-live gives each ten minutes:",
        [("name", "inputs"), *((each.model, ",".join(each.inputs)) for each in variants)],
    )
    models = [("name", "inputs", "source", "H/H0")]
    for name, model in MODELS.items():
        equation = f"{model.equation}, where {model.domain.text}" if model.domain else model.equation
        models.append((name, ",".join(model.inputs), model.source, equation))
    _print_table(
        "Published models, for `calibrate --model` (ΔT is Tmax − Tmin, s is sunshine over day length):", models
    )
    presets = [("name", "model", "a, b, c", "fitted on", "source")]
    for name, (model_name, values, source, _) in PRESETS.items():
        presets.append((name, model_name, ", ".join(map(str, values)), source.fitted_on, source.paper))
    _print_table("Published coefficients, for `estimate --preset` and station.toml:", presets)
    return 0
