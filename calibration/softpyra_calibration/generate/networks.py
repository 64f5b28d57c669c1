"""The learned model in C: its features, its weights, and a function for each of its rungs."""

from collections.abc import Sequence
from functools import reduce
from operator import and_
from typing import Any

from softpyra.models.contract import Number
from softpyra.models.learned import Variant, features, layers
from softpyra.models.learned.adaptation import LOGIT_TERMS, SEASON_TERMS, band, site_terms
from softpyra.models.minutes import MinuteVariant, day_lights
from softpyra.models.minutes.features import DayHours, Light
from softpyra.models.minutes.usual import Usual, usual_of
from softpyra.solar import MJ_M2_PER_WH_M2
from softpyra_calibration.generate.statements import Body, filling, function, returning, table
from softpyra_calibration.generate.symbols import branching, elements, literal, maths, named, symbol_of
from softpyra_calibration.generate.tracing import DATE, on_symbols
from softpyra_calibration.generate.view import View, c_name

SITE_TERMS = SEASON_TERMS + LOGIT_TERMS


def shared_functions() -> list[str]:
    terms = site_terms(maths, DATE.ordinal, named("logit"))
    widths = named("lower"), named("upper")
    value, low, high = band(maths, named("top"), elements("run->outputs", 3), named("run->shift"), widths)
    ends = {"estimated_mj_m2": value, "low_mj_m2": low, "high_mj_m2": high}
    return [
        f"#define SITE_TERMS {SITE_TERMS}",
        filling(
            "void site_terms(const day_view *view, float logit, float *terms)",
            "terms",
            terms,
            "What a site's adaptation weighs, besides the network's inputs and hidden units.",
        ),
        returning(
            "void add_band(const network_run *run, float top, float lower, float upper, softpyra_result *result)",
            None,
            "Adds an estimate and its interval. `top` is the radiation above the air.",
            {f"result->{field}": named(f"result->{field}") + end for field, end in ends.items()},
        ),
    ]


class Networks:
    """Collects what the rungs need, each thing once."""

    def __init__(self, view: View, variants: Sequence[Variant]) -> None:
        self._view: Any = view
        self._variants = [*variants, *(each.base for each in variants if isinstance(each, MinuteVariant))]
        self.definitions: dict[str, str] = {}

    def rung(self, variant: Variant, name: str) -> list[str]:
        """The statements of a function that answers in `result` and returns 1, or returns 0."""
        if isinstance(variant, MinuteVariant):
            return self._by_hours(variant, name)
        self._runner(variant, name)
        return [
            "network_run run;",
            f"if (!run_{name}(view, &run)) return 0;",
            f"add_band(&run, view->sun.h0_mj_m2, {', '.join(map(literal, variant.adaptation.widths))}, result);",
            "if (run.is_unfamiliar) result->flags |= SOFTPYRA_UNFAMILIAR_INPUTS;",
            "return 1;",
        ]

    def _used(self, variant: Variant) -> dict[str, Number]:
        """The blocks that it may use on this logger, and on what condition."""
        if isinstance(variant, MinuteVariant):
            present = self._hours().present
        else:
            present = {name: block.present(self._view) for name, block in features.BLOCKS[variant.network].items()}
        return {block: condition for block, condition in variant.used(present).items() if condition is not False}

    def _hours(self) -> DayHours:
        usual = Usual(*branching(lambda: usual_of(self._view)))
        return DayHours(self._view, usual, elements("base->outputs", 3), self._lights())

    def _lights(self) -> Sequence[Light]:
        return list(on_symbols(day_lights)(self._view.site, DATE))

    def _runner(self, variant: Variant, name: str) -> None:
        used, (places, width, forward) = self._used(variant), self._weights(variant, name)
        required = reduce(and_, (used[block] for block in variant.required_blocks))
        body = Body([required, *used.values()])
        if required is not True:
            body.lines.append(f"if (!({body.text(required)})) return 0;")
        body.lines += [f"float features[{width}];", f"set_unknown(features, {width});"]
        for block, condition in used.items():
            call = f"{c_name(block)}_features"
            if call not in self.definitions:
                numbers = features.BLOCKS[variant.network][block].features(self._view)
                signature = f"APART void {call}(const day_view *view, float *features)"
                self.definitions[call] = filling(signature, "features", numbers)
            guard = "" if condition is True or block in variant.required_blocks else f"if ({body.text(condition)}) "
            body.lines.append(f"{guard}{call}(view, features + {places[block].start});")
        signature = f"int run_{name}(const day_view *view, network_run *run)"
        self.definitions[f"run_{name}"] = function(signature, [*body.lines, f"{forward}, run);", "return 1;"])

    def _by_hours(self, variant: MinuteVariant, name: str) -> list[str]:
        """As MinuteVariant.estimate: a day is the sum of its sunlit hours."""
        self._runner(variant.base, f"{name}_base")
        hours, used, (places, width, forward) = self._hours(), self._used(variant), self._weights(variant, name)
        rows = [[each for block in places for each in hours.of_hour(hour).blocks[block]] for hour in range(24)]
        columns = [list(map(symbol_of, column)) for column in zip(*rows, strict=True)]
        tops = [light.h0_w_m2 * MJ_M2_PER_WH_M2 for light in self._lights()]
        body = Body([*used.values(), *tops, *(each for column in columns for each in dict.fromkeys(column))])
        # The whole day's figures come first, since they fill the arrays that each hour then looks into.
        order = sorted(range(width), key=lambda place: len(set(columns[place])) > 1)
        texts = {place: body.in_loop(columns[place], is_stored=True)[0] for place in order}
        each_hour = [
            f"const float top_mj_m2 = {body.in_loop(tops)[0]};",
            "if (!(top_mj_m2 > 0.0f)) continue;",
            f"float features[{width}];",
            *(f"features[{place}] = {texts[place]};" for place in range(width)),
            *(
                f"if (!({body.text(used[block])})) set_unknown(features + {own.start}, {len(own)});"
                for block, own in places.items()
                if block not in variant.required_blocks
            ),
            "network_run run;",
            f"{forward}, &run);",
            f"add_band(&run, top_mj_m2, {', '.join(map(literal, variant.adaptation.widths))}, result);",
            "is_unfamiliar &= run.is_unfamiliar;",
        ]
        self.definitions[f"add_hours_{name}"] = function(
            f"APART int add_hours_{name}(const day_view *view, const network_run *base, softpyra_result *result)",
            [
                *body.lines,
                "int is_unfamiliar = 1;",
                "for (int i = 0; i < 24; i++) {",
                *(f"    {line}" for line in each_hour),
                "}",
                "return !is_unfamiliar;",
            ],
            "Adds up the sunlit hours. Returns 0 if each of them is unlike any thermometer's.",
        )
        required = reduce(and_, (used[block] for block in variant.required_blocks), maths.highest(tops) > 0)
        body = Body([required])
        guard = f"if (!({body.text(required)}) || !run_{name}_base(view, &base)) return 0;"
        return ["network_run base;", *body.lines, guard, f"return add_hours_{name}(view, &base, result);"]

    def _weights(self, variant: Variant, rung: str) -> tuple[dict[str, range], int, str]:
        """Where each block lies among the features, how many those are, and the call that runs the network.

        Rungs share a network's tables, which leave out the blocks that none of them can be given.
        """
        name, network = _tables_of(variant), layers.load(variant.network, variant.adaptation.generation)
        wanted = {block for each in self._variants if _tables_of(each) == name for block in self._used(each)}
        places, kept = {}, list[int]()
        for block in filter(wanted.__contains__, network.blocks):
            inputs = range(len(network.centres))[network.blocks[block]]
            places[block] = range(len(kept), len(kept) + len(inputs))
            kept += inputs
        first, second, last = network.layers
        scales = [each for place in kept for each in (network.centres[place], network.gains[place])]
        scales += [each for unit in (*first, *second, *last) for each in (unit.step, unit.bias)]
        levels: list[int] = []
        laters = [unit.levels for unit in second]
        for place, row in enumerate(unit.levels for unit in first):
            levels += [row[each] for each in kept] + [later[place] for later in laters]
        levels += [level for unit in last for level in unit.levels]
        self.definitions[f"{name}_SCALES"] = table(
            "float", f"{name}_SCALES", scales, "Each input's centre and gain, then each unit's step and bias."
        )
        self.definitions[f"{name}_LEVELS"] = table(
            "int8_t", f"{name}_LEVELS", list(map(int, levels)), "The weights, in the order that `forward` takes them."
        )
        shift = "0"
        if weights := variant.adaptation.shift:
            shift, hidden = f"{rung.upper()}_SHIFT", SITE_TERMS + len(network.centres)
            own = [*weights[:SITE_TERMS], *(weights[SITE_TERMS + place] for place in kept), *weights[hidden:]]
            self.definitions[shift] = table("float", shift, own, "What calibration fitted to this site.")
        sizes = f"{len(kept)}, {len(first)}, {len(second)}"
        return places, len(kept), f"forward(view, {name}_SCALES, {name}_LEVELS, {shift}, {sizes}, features"

    @property
    def widest_second_layer(self) -> int:
        shapes = (layers.header(each.network, each.adaptation.generation) for each in self._variants)
        return max((shape.layers[1] for shape in shapes), default=0)


def _tables_of(variant: Variant) -> str:
    return c_name(f"{variant.network}_{variant.adaptation.generation}").upper()
