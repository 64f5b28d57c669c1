"""The station's ladder for a history that is known in advance, so that numpy can do the network's sums all at once."""

from collections.abc import Collection, Sequence

import numpy as np

from softpyra.coefficients import Coefficients, Rung
from softpyra.core.estimator import LadderEstimator, limited_to
from softpyra.core.screen import screen
from softpyra.models import network
from softpyra.models.network import layers
from softpyra.models.network.adaptation import LOGIT_TERMS, SEASON_TERMS
from softpyra.weather import Day, Estimate
from softpyra_calibration.learned import arrays
from softpyra_calibration.learned.tables import day_table, weather_of


class ReplayEstimator(LadderEstimator):
    """Gives the station's answers, to 1e-9, when it is then asked about these days in order."""

    def __init__(self, coefficients: Coefficients, inputs: Collection[str], days: Sequence[Day]) -> None:
        super().__init__(coefficients, inputs)
        weather = weather_of([limited_to(inputs, screen(day, 24.0)) for day in days])
        self._table = day_table(coefficients.site, weather) if (np.diff(weather.ordinal) > 0).all() else None
        self._answers: dict[str, dict[int, Estimate]] = {}

    def _network_day(self, rung: Rung, day: Day) -> Estimate | None:
        if self._table is None or (rung.adaptation and rung.adaptation["generation"] != layers.GENERATION):
            return super()._network_day(rung, day)
        if rung.model not in self._answers:
            table = self._table.only(arrays.applies(rung.model, self._table))
            terms, outputs = arrays.forward(rung.model, table, arrays.applies(rung.model, table), layers.SHIPPED)
            count = layers.widths(network.network_of(rung.model), layers.GENERATION)[0]
            inputs = terms[:, SEASON_TERMS + LOGIT_TERMS :][:, :count]
            flags = [("unfamiliar_inputs",) if cut else () for cut in np.abs(inputs).max(1) >= 1]
            rows = np.transpose(arrays.adapted_band(table.top, terms, outputs, rung.adaptation)).tolist()
            self._answers[rung.model] = {
                ordinal: Estimate(value, low, high, rung.model, own)
                for ordinal, (value, low, high), own in zip(table.ordinal.tolist(), rows, flags, strict=True)
            }
        return self._answers[rung.model].get(day.date.toordinal())
