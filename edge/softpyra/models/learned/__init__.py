"""Our own model: small trained networks, for a day's extremes, a day's trace, and an hour."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from operator import mul
from typing import NamedTuple, Self

from softpyra.models.contract import Entry, Number, Situation
from softpyra.models.learned import features, layers
from softpyra.models.learned.adaptation import Adaptation, band, site_terms
from softpyra.models.learned.view import View, day_view, hour_view
from softpyra.solar import hour_sun, sun
from softpyra.weather import Day, Estimate, Hour, Site

HOURLY = "network-hourly"
UNFAMILIAR = ("unfamiliar_inputs",)

# A variant's name is one of these, followed by the optional inputs that it needs, in this order.
OPTIONAL = {"network-trace": ("range", "rain", "humidity", "wind"), "network": ("rain", "humidity")}
NETWORK_OF = {"network-trace": "trace", "network": "day", HOURLY: "hour"}


@cache  # a ladder asks each rung every day
def _inputs_of(stem: str, needs: tuple[str, ...]) -> tuple[str, ...]:
    """An hour's own range comes with the trace."""
    return "temperature", *(word for word in (*stem.split("-"), *needs) if word not in ("network", "range"))


class Run(NamedTuple):
    outputs: list[float]  # the logit and the interval's two reaches
    shift: float  # of the logit, by the adaptation
    unfamiliar: bool


class Variant(NamedTuple):
    """A network with a set of inputs. Each set has its own adaptation, since a site's errors depend on it."""

    stem: str
    needs: tuple[str, ...] = ()
    adaptation: Adaptation = Adaptation()
    scores: Entry | None = None
    takes_all: bool = False  # whether it also uses the optional inputs that it does not need, when they are there

    @property
    def model(self) -> str:
        return "-".join((self.stem, *self.needs))

    @property
    def network(self) -> str:
        return NETWORK_OF[self.stem]

    @property
    def inputs(self) -> tuple[str, ...]:
        return _inputs_of(self.stem, self.needs)

    @property
    def answers_every_day(self) -> bool:
        return "range" not in self.needs

    @property
    def needs_days(self) -> bool:
        return True

    @property
    def description(self) -> str:
        return "Neural network, " + ("adapted to this site" if self.adaptation.shift else "as shipped")

    @property
    def required_blocks(self) -> tuple[str, ...]:
        return features.MAIN_BLOCK[self.network], *self.needs

    def used(self, present: Mapping[str, Number]) -> dict[str, Number]:
        """Whether it uses each block, given whether each is there. `rain-trace` is of no use without `rain`."""
        optional = OPTIONAL.get(self.stem, ())
        found = {}
        for name in layers.header(self.network, self.adaptation.generation).blocks:
            word = name.split("-")[0]
            if name in present and (word not in optional or word in self.needs or self.takes_all):
                found[name] = present[name] & present.get(word, False) if word in optional else present[name]
        return found

    def name_with(self, blocks: Collection[str]) -> str:
        """The name of the variant that uses these blocks."""
        return "-".join([self.stem, *(word for word in OPTIONAL.get(self.stem, ()) if word in blocks)])

    def estimate(self, situation: Situation) -> Estimate | None:
        site, day = situation.site, situation.day
        view = day_view(site, day, situation.recent())
        return self._answer(view, sun(site.latitude_deg, day.date).h0_mj_m2) if view else None

    def estimate_hour(self, site: Site, hours: Sequence[Hour], recent: Sequence[Day]) -> Estimate | None:
        """Mean irradiance in W/m² in the last of these consecutive hours, or None where it has no temperature."""
        h0_w_m2 = hour_sun(site, hours[-1].end).h0_w_m2
        return self._answer(hour_view(site, hours, recent), h0_w_m2) if h0_w_m2 > 0 else Estimate(0.0, 0.0, 0.0, HOURLY)

    def blocks_of(self, view: View) -> dict[str, list[float]] | None:
        """None where it lacks an input."""
        table = features.BLOCKS[self.network]
        if not all(table[name].present(view) for name in self.required_blocks):
            return None
        used = self.used({name: block.present(view) for name, block in table.items()})
        return {name: table[name].features(view) for name in used if used[name]}

    def run(self, blocks: Mapping[str, Sequence[float]], ordinal: int) -> Run:
        network = layers.load(self.network, self.adaptation.generation)
        inputs, unfamiliar = layers.scale(network, blocks)
        seen, outputs = layers.forward(network, inputs)
        shift = sum(map(mul, self.adaptation.shift, site_terms(math, ordinal, outputs[0]) + seen))
        return Run(outputs, shift, unfamiliar)

    def _answer(self, view: View, top: float) -> Estimate | None:
        if not (blocks := self.blocks_of(view)):
            return None
        outputs, shift, unfamiliar = self.run(blocks, view.ordinal)
        value, low, high = band(math, top, outputs, shift, self.adaptation.widths)
        return Estimate(value, low, high, self.name_with(blocks), UNFAMILIAR if unfamiliar else ())

    def entry(self) -> Entry:
        return {"adaptation": self.adaptation._asdict(), **({"takes_all": True} if self.takes_all else {})}

    def with_entry(self, entry: Entry) -> Self:
        adaptation = Adaptation.read(self.network, entry["adaptation"])
        if not set(self.needs) <= set(layers.header(self.network, adaptation.generation).blocks):
            raise ValueError(f"the weights of generation {adaptation.generation} do not know {self.model}")
        takes_all = self.takes_all or entry.get("takes_all") is True
        return self._replace(adaptation=adaptation, scores=entry.get("scores"), takes_all=takes_all)


SHIPPED_LADDER = tuple(Variant(stem, takes_all=True) for stem in OPTIONAL)
SHIPPED_HOURLY = Variant(HOURLY, takes_all=True)


@cache
def variant_named(name: str) -> Variant | None:
    for stem, optional in OPTIONAL.items():
        variant = Variant(stem, tuple(word for word in optional if word in name.split("-")))
        if variant.model == name:
            return variant
    return None


def variants_for(available: Collection[str]) -> list[Variant]:
    """The variants worth fitting to a station with these optional inputs, the richest first.

    They are the thermometer alone and with each other sensor, and all sensors and all but each: a new input adds two.
    """
    found = []
    for stem, optional in OPTIONAL.items():
        words = [word for word in optional if word in available]
        thermometer = {"range"}
        sets = [set(words), *(set(words) - {word} for word in words), *(thermometer | {word} for word in words), set()]
        found += [Variant(stem, tuple(word for word in words if word in chosen)) for chosen in sets]
    return list(dict.fromkeys(found))
