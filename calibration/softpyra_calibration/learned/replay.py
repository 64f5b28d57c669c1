"""The station's ladder for a history that is known in advance, so that numpy can do a network's sums all at once."""

from collections.abc import Collection, Sequence
from functools import cache
from itertools import compress, pairwise

from softpyra.coefficients import Coefficients
from softpyra.core.estimator import LadderEstimator, limited_to, memory_start
from softpyra.core.screen import screen
from softpyra.models.contract import Rung, Situation
from softpyra.models.learned import UNFAMILIAR, Variant
from softpyra.weather import Day, Estimate
from softpyra_calibration.learned import arrays
from softpyra_calibration.learned.tables import Table, day_table, weather_of


def _answers(variant: Variant, table: Table) -> dict[int, Estimate]:
    """By the date's ordinal."""
    rows, used = arrays.applies(variant, table), arrays.blocks_used(variant, table)
    made = arrays.forward(variant, table, rows)
    name_of = cache(lambda uses: variant.name_with(list(compress(used, uses))))
    names = map(name_of, zip(*(each[rows].tolist() for each in used.values()), strict=True))
    values, lows, highs = (each.tolist() for each in made.band(table.top[rows], variant.adaptation))
    flags = [UNFAMILIAR if cut else () for cut in made.unfamiliar.tolist()]
    return dict(zip(table.ordinal[rows].tolist(), map(Estimate, values, lows, highs, names, flags), strict=True))


class ReplayEstimator(LadderEstimator):
    """Gives the station's answers, to 1e-9, when it is then asked about these days in order."""

    def __init__(self, coefficients: Coefficients, inputs: Collection[str], days: Sequence[Day]) -> None:
        super().__init__(coefficients, inputs)
        self._table: Table | None = None
        self.known_days: Sequence[Day] = ()  # as the models see them, after those that site.json recalls
        if days and all(day.date < after.date for day, after in pairwise(days)):
            first, own = days[0].date, [limited_to(inputs, screen(coefficients.site, day, 24.0)) for day in days]
            self.known_days = coefficients.memory.around(own, first, memory_start(first), days[-1].date)
            self._table = day_table(coefficients.site, weather_of(self.known_days))
        self._answers: dict[int, dict[int, Estimate]] = {}  # by the rung's identity

    def _ask(self, rung: Rung, situation: Situation) -> Estimate | None:
        if self._table is None or not isinstance(rung, Variant):
            return rung.estimate(situation)
        if id(rung) not in self._answers:
            self._answers[id(rung)] = _answers(rung, self._table)
        return self._answers[id(rung)].get(situation.day.date.toordinal())
