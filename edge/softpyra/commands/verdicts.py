"""The lines that `softpyra check` prints."""

from collections.abc import Iterator
from contextlib import contextmanager

from softpyra.errors import InputError
from softpyra.inputs.contract import Unavailable
from softpyra.mqtt.connection import BrokerError
from softpyra.outputs.contract import Blocked


class Failed(Exception):
    """The message says what to do."""


def say(verdict: str, name: str, text: str) -> None:
    print(f"{verdict:5} {name:12} {text}", flush=True)


@contextmanager
def link(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        say("FAIL", name, "it cannot be used as it is:")
        raise
    except (Failed, Unavailable, Blocked, BrokerError) as error:
        say("FAIL", name, str(error))
        raise Failed from error
