"""Outputs: the forms in which records reach the broker. Each has its own connection, since each needs a will."""

from importlib import import_module

from softpyra.outputs.output import Output
from softpyra.station.station import Station


def switched_on(station: Station) -> list[Output]:
    """Only these are imported, so the others cost no memory."""
    config = station.config
    table = (
        ("json_topics", "JsonTopics", not config.home_assistant),
        ("home_assistant", "AnnouncedJsonTopics", config.home_assistant),
        ("plain_topics", "PlainTopics", config.plain_topics),
        ("sparkplug", "Sparkplug", config.sparkplug),
    )
    return [getattr(import_module(f"{__name__}.{module}"), name)(station) for module, name, wanted in table if wanted]
