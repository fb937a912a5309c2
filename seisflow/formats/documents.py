"""TOML documents, read so that every error names the file, the entry and the key."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from seisflow.core.errors import InputError, suggestion

_REQUIRED: Any = object()


@dataclass(frozen=True)
class Entry:
    """A TOML table, and where it stands. Keys may be in any letter case."""

    values: dict[str, Any]
    where: str

    @classmethod
    def parse(cls, text: str, name: str) -> Entry:
        lines = text.rstrip().removesuffix("\n```").split("\n")
        # A title may stand above the first key or table.
        for number, line in enumerate(lines):
            if "=" in line or line.lstrip().startswith("["):
                break
            lines[number] = ""
        try:
            return cls.of(tomllib.loads("\n".join(lines)), name)
        except (ValueError, RecursionError) as error:
            found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
            if not found:
                raise InputError(
                    f"{name}: "
                    f"{error if isinstance(error, ValueError) else 'it is nested too deeply'}"
                ) from None
            comma = re.search(r"=\s*-?\d+,\d", lines[int(found[2]) - 1])
            cause = "write numbers with a decimal point" if comma else found[1].lower()
            raise InputError(f"{name}, line {found[2]}: {cause}") from None

    @classmethod
    def of(cls, values: Any, where: str) -> Entry:
        if not isinstance(values, dict):
            raise InputError(f"{where} is not a table of keys and values")
        lowered = {key.lower().replace("-", "_"): value for key, value in values.items()}
        if len(lowered) < len(values):
            raise InputError(f"{where}: a key stands twice, in different spellings")
        return cls(lowered, where)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}")

    def only(self, known: Iterable[str]) -> Entry:
        """This entry. Raises InputError if it has another key."""
        known = list(known)
        for key in self.values:
            if key not in known:
                raise self.error(
                    "there is no key "
                    f"{key[:40]!r}{suggestion(key, known, 'known are ' + ', '.join(known))}"
                )
        return self

    def get(self, key: str, default: Any = _REQUIRED) -> Any:
        if key not in self.values and default is _REQUIRED:
            raise self.error(f"{key} is missing")
        return self.values.get(key, default)

    def checked(self, key: str, value: Any, positive: bool = False) -> float:
        if type(value) not in (int, float) or not abs(value) < 1e15 or math.isnan(value):
            hint = "; a number has no quotes" if isinstance(value, str) else ""
            raise self.error(f"{key} must be a finite number, not {str(value)[:40]!r}{hint}")
        if positive and value < 1e-15:
            raise self.error(f"{key} is {value:g}, and must be above zero")
        return float(value)

    def number(self, key: str, default: Any = _REQUIRED, positive: bool = False) -> float:
        value = self.get(key, default)
        return self.checked(key, value, positive and key in self)

    def span(
        self, key: str, default: Any = _REQUIRED, positive: bool = False
    ) -> tuple[float, float]:
        """[low, high], or one number for both."""
        value = self.get(key, default)
        ends = [
            self.checked(key, end, positive)
            for end in (value if isinstance(value, list) else [value] * 2)
        ]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise self.error(f"{key} must be [low, high]")
        return ends[0], ends[1]

    def text(self, key: str, default: Any = _REQUIRED, choices: tuple[str, ...] = ()) -> str:
        value = self.get(key, default)
        if not isinstance(value, str) or (choices and value.lower() not in choices):
            raise self.error(
                f"{key} must be {' or '.join(choices) or 'text in quotes'}, not {str(value)[:40]!r}"
            )
        return value.lower() if choices else value

    def table(self, key: str, default: Any = _REQUIRED) -> Entry:
        return Entry.of(self.get(key, default), f"{self.where}, [{key}]")

    def tables(self, key: str) -> list[Entry]:
        values = self.get(key, [])
        listed = values if isinstance(values, list) else [values]
        return [Entry.of(value, f"{self.where}, {key} {n}") for n, value in enumerate(listed, 1)]
