"""State that survives a restart. Its keys are part of the store's format, so they are spelt out and never renamed."""

from collections.abc import Mapping
from copy import copy
from typing import Any, ClassVar

State = dict[str, Any]  # JSON values


class Stored:
    KEYS: ClassVar[Mapping[str, str]]  # key in the store: attribute

    def state(self) -> State:
        return {key: copy(getattr(self, attribute)) for key, attribute in self.KEYS.items()}

    def restore(self, state: State) -> None:
        for key, attribute in self.KEYS.items():
            setattr(self, attribute, copy(state[key]))
