"""Keep a library from loading a module that it will hardly ever use."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any


class _StandIn(ModuleType):
    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), attribute)


@contextmanager
def deferred(name: str) -> Iterator[None]:
    """Inside, importing the module loads nothing until it is used. Outside, all is as usual."""
    if name in sys.modules:
        yield
        return
    package, _, module = name.rpartition(".")
    sys.modules[name] = stand_in = _StandIn(name)
    if package:
        setattr(importlib.import_module(package), module, stand_in)
    try:
        yield
    finally:
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]
