"""Published equations and the learned model, behind one interface. A new family of models gets a row in FAMILIES."""

from collections.abc import Callable

from softpyra.models.contract import Rung
from softpyra.models.equation import equation_named
from softpyra.models.learned import variant_named
from softpyra.models.minutes import minute_variant_named

FAMILIES: tuple[Callable[[str], Rung | None], ...] = (equation_named, variant_named, minute_variant_named)


def rung_named(name: str) -> Rung | None:
    """A model before it is fitted, or None for a name that no family knows."""
    return next(filter(None, (family(name) for family in FAMILIES)), None)
