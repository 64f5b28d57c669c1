"""`softpyra models`."""

from argparse import Namespace
from collections.abc import Sequence

from softpyra.models import network
from softpyra.models.presets import PRESETS
from softpyra.models.published import MODELS
from softpyra.tables import aligned


def _print_table(title: str, rows: Sequence[tuple[str, ...]]) -> None:
    print(title)
    for line in aligned(rows, left=len(rows[0])):
        print("  " + line)
    print()


def run(args: Namespace) -> int:
    _print_table(
        "softpyra's network, the default (with readings through the day, network-hourly also gives each hour):",
        [("name", "inputs"), *((name, ",".join(inputs)) for name, inputs in network.VARIANTS.items())],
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
