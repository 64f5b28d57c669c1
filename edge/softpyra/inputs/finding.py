"""What is plugged into this machine. Nothing is opened: that would restart an Arduino, or disturb another program."""

import os
from typing import NamedTuple

from softpyra.inputs import iio, one_wire, weewx
from softpyra.inputs.polled import matches


class Found(NamedTuple):
    what: str  # for people
    settings: dict[str, str]  # of its [[input]] table
    has_humidity: bool = False


def find(root: str = "/") -> list[Found]:
    """The likeliest first: a serial adapter may belong to anything."""

    def under(path: str) -> str:
        return os.path.join(root, path.lstrip("/"))

    package, pip = weewx.USUAL_PATHS
    archives = [*matches(under(package)), *matches(under(pip.replace("~", "/home/*")))]
    archives += matches(under(os.path.expanduser(pip)))
    found = [Found(f"a WeeWX archive, {path}", {"type": "weewx", "path": path}) for path in dict.fromkeys(archives)]
    for path in one_wire.thermometers(under(one_wire.DEVICES)):
        found.append(Found(f"a 1-Wire thermometer, {os.path.basename(path)}", {"type": "1-wire", "path": path}))
    names = {path: iio.name_of(path) for path in iio.devices(under(iio.DEVICES))}
    for path, name in names.items():
        # Its number can change at the next boot, and its name cannot.
        by_name = {"path": os.path.dirname(path), "device": name}
        place = by_name if name and list(names.values()).count(name) == 1 else {"path": path}
        channels = iio.stems(path)
        what = f"a sensor, {name or path}, for {' and '.join(channels)}"
        found.append(Found(what, {"type": "iio", **place}, "rh_pct" in channels))
    for path in matches(under("/dev/serial/by-id/*")) or matches(under("/dev/tty[UA][SC][BM]*")):
        found.append(Found(f"a serial adapter, {os.path.basename(path)}", {"type": "serial", "port": path}))
    return found
