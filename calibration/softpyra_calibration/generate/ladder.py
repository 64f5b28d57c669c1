"""A site's sun, screening and ladder in C, from the station's own functions."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from softpyra import solar
from softpyra.coefficients import Coefficients
from softpyra.core import screen
from softpyra.core.estimator import LadderEstimator
from softpyra.models import equation
from softpyra.models.contract import Number, Rung, Situation
from softpyra.models.equation import Equation
from softpyra.models.learned import Variant, place
from softpyra.models.published import Terms
from softpyra.weather import Day, Estimate, Site
from softpyra_calibration.generate.flags import bits_of
from softpyra_calibration.generate.networks import Networks, shared_functions
from softpyra_calibration.generate.statements import Body, function, returning, table
from softpyra_calibration.generate.symbols import branching, named
from softpyra_calibration.generate.tracing import DATE, SUN_FIELDS, copy_of, sun_named
from softpyra_calibration.generate.view import View, c_name

_MEASURED = ("tmax_c", "tmin_c", "sunshine_h", "rh_pct")  # what equations read


def _day(fields: Iterable[str]) -> Day:
    values: dict[str, Any] = {field: named(f"view->{field}") for field in fields}
    return Day(DATE, **values)


def sun_functions(coefficients: Coefficients) -> list[str]:
    site, sets = coefficients.site, dict[str, Number]()
    for name, formula in ("sun", solar.DEFAULT_FORMULA), ("fitted_sun", coefficients.sun_formula):
        sun = copy_of(solar).sun(site.latitude_deg, DATE, formula)
        sets |= {f"view->{name}.{field}": getattr(sun, field) for field in SUN_FIELDS}
    months = place.monthly_clearness(site.latitude_deg, site.longitude_deg or 0.0)
    return [
        returning("APART void find_sun(day_view *view)", None, "FAO-56, equations 21 to 25 and 34.", sets),
        table("float", "USUAL_CLEARNESS", months, "The usual H/H0 at this place, January first."),
    ]


def screening_function(site: Site) -> str:
    """Each sensor is screened by itself, with the others unknown."""

    def fault(*fields: str) -> Number:
        def flags() -> list[Number]:
            day = copy_of(screen).screen(site, _day(fields), sun_named("fitted_sun").day_length_h)
            return [bits_of(flag for flag in day.flags if flag != "no_temperature")]

        return branching(flags)[0]

    faults = {fields: fault(*fields) for fields in [("tmax_c", "tmin_c"), *((name,) for name in screen.OPTIONAL)]}
    body = Body(faults.values())
    body.lines.append("uint32_t fault;")
    for fields, flag in faults.items():
        unknown = " || ".join(f"isnan(view->{field})" for field in fields)
        text = body.text(flag)
        body.lines += [
            f"fault = {text};",
            f"if ({unknown}) fault = 0;",
            f"if (fault || {unknown}) {' = '.join(f'view->{field}' for field in fields)} = NAN;",
            "view->flags |= fault;",
        ]
    return function("APART void screen(day_view *view)", body.lines, "Takes out what cannot be true, and says why.")


def _equation(rung: Equation, site: Site) -> list[str]:
    # A domain may end at a range that days have exactly: see templates/doubles.c.
    exact: dict[str, Number] = {} if rung.answers_every_day else {"range_c": named("leaning_range_c(view)")}
    twin = copy_of(equation)
    twin.Terms = lambda *terms: Terms(*terms)._replace(**exact)

    def answer() -> list[Number]:
        situation = Situation(site, _day(_MEASURED), sun_named("fitted_sun"), list)
        estimate = twin.Equation(*rung).estimate(situation)
        value, low, high, _, flags = estimate or Estimate(math.nan, None, None, rung.model)
        return [value, low, high, bits_of(flags)]

    value, low, high, flags = results = branching(answer)
    body = Body(results)
    for field, number in ("estimated_mj_m2", value), ("low_mj_m2", low), ("high_mj_m2", high):
        body.lines.append(f"result->{field} = {body.text(number)};")
    body.lines.append(f"result->flags |= {body.text(flags)};")
    return [*body.lines, "return !isnan(result->estimated_mj_m2);"]


def ladder_functions(coefficients: Coefficients, rungs: Sequence[Rung], view: View) -> list[str]:
    networks = Networks(view, [rung for rung in rungs if isinstance(rung, Variant)])
    functions, steps = [], []
    for number, rung in enumerate(rungs, 1):
        name = f"{c_name(rung.model)}_{number}"
        if isinstance(rung, Equation):
            lines = _equation(rung, coefficients.site)
        else:
            assert isinstance(rung, Variant)
            lines = networks.rung(rung, name)
        signature = f"APART int ask_{name}(const day_view *view, softpyra_result *result)"
        functions.append(function(signature, lines, f"Rung {number}: {rung.model}."))
        has_inputs = " && ".join(f"has_{each}(view)" for each in rung.inputs)
        steps.append(f"if ({has_inputs} && begin_rung(result) && ask_{name}(view, result)) return {number};")
    # What the station does to every answer shows in what it does to one.
    sample = LadderEstimator(coefficients)._as_daily(Estimate(1.0, 1.0, 1.0, ""))
    return [
        *functions,
        *shared_functions(),
        *networks.definitions.values(),
        function(
            "uint8_t climb_ladder(const day_view *view, softpyra_result *result)",
            [*steps, "return 0;"],
            "The first rung that answers, or 0.",
        ),
        f"#define WIDEST_SECOND_LAYER {networks.widest_second_layer}",
        f"#define FLAGS_OF_EVERY_ESTIMATE {bits_of(sample.flags).form}",
        f"#define HAS_INTERVAL {int(sample.low is not None)}",
    ]
