"""Which pipelines give the same result in parts as whole. A command that is not listed does not."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from seisflow.commands.types import OutputFile
from seisflow.core.errors import UsageError
from seisflow.runner.arguments import Call

SHOT = ("fldr", "ep", "sx", "sy", "source_x")
#: Commands that take --shard, and whether their parts add up instead of following each other.
SHARDED = {"fdmod": False, "interferometry": False, "migrate": True}
#: Stands for the keys of the gathers that the input comes in.
AS_THEY_COME = ("",)

#: The keys that a stage may be split by, None for any; or why it cannot be split.
Rule: TypeAlias = tuple[str, ...] | str | None
Params: TypeAlias = dict[str, Any]


def _unless(reason: str, *names: str) -> Callable[[Params], Rule]:
    return lambda params: reason if any(params[name] for name in names) else None


def _sethdr(params: Params) -> Rule:
    text = " ".join(params["assignments"]).lower()
    if params["table"] or re.search(
        r"\bi\b|\b(sx|sy|gx|gy|scalco|cdp|fldr|ep|delrt|sctrh)\s*=(?!=)", text
    ):
        return "it counts traces or may change their gathers; run it first"
    return None


def _adaptsub(params: Params) -> Rule:
    given = params["filter_samples"] and (params["window_samples"] or params["window"])
    return (
        SHOT
        if given
        else "its lengths come from the first traces; give --filter-samples and --window"
    )


def _velan(params: Params) -> Rule:
    given = params["vmin"] and params["window"] and params["supergather"] == params["every"] == 1
    return (
        ("cdp",) if given else "give --vmin and --window, and leave out --supergather and --every"
    )


def _sort(params: Params) -> Rule:
    return "it reorders the whole stream; make it the first stage"


_RULES: dict[str, Callable[[Params], Rule]] = {
    **dict.fromkeys(("gain", "bandpass", "resample", "nmo", "depth"), _unless("")),
    "window": _unless("--skip and --count go by the whole stream", "skip", "count"),
    "static": _unless("--fix-triggers compares all shots", "fix_triggers"),
    "mute": lambda p: "give the --width" if (p["keep"] or p["layer"]) and not p["width"] else None,
    "decon": lambda p: None if p["ricker"] or p["wavelet"] else "give --ricker or --wavelet",
    "edit": lambda p: AS_THEY_COME if p["auto"] else None,
    "fk": lambda p: p["key"] or AS_THEY_COME,
    "stack": lambda p: (
        p["key"] if len(p["key"]) == 1 else "a vertical stack may reorder the whole stream"
    ),
    "vibdecon": lambda p: ("fldr",) if p["length"] else "give the --length",
    "sethdr": _sethdr,
    "adaptsub": _adaptsub,
    "velan": _velan,
    "sort": _sort,
}


@dataclass(frozen=True)
class Division:
    """The stages to run here before the split, in each task, and here after the join.

    `gathered` are the stages in tasks that need whole gathers, with the keys that give them.
    """

    before: Sequence[Call]
    tasks: Sequence[Call]
    after: Sequence[Call]
    gathered: Sequence[tuple[Call, tuple[str, ...]]]

    @property
    def sharded(self) -> bool:
        return self.tasks[0].command.name in SHARDED

    @property
    def summed(self) -> bool:
        return SHARDED.get(self.tasks[0].command.name or "", False)

    def key(self, asked: tuple[str, ...] | None, coming: tuple[str, ...]) -> tuple[str, ...]:
        """The keys to split by; none for anywhere. `coming` are those of the input's gathers."""
        coming = SHOT if set(coming) & set(SHOT) else coming
        needs = [(call, coming if keys == AS_THEY_COME else keys) for call, keys in self.gathered]
        needs += [(self.tasks[0], SHOT)] * self.sharded
        for call, keys in needs:
            if not keys:
                raise _refusal(call, "the input is one gather")
            asked = asked or keys[:1]
            if not set(asked) <= set(keys):
                raise _refusal(
                    call,
                    f"it needs whole gathers of {keys[0]}, and the split is by {','.join(asked)}",
                )
        return asked or ()


def _refusal(call: Call, reason: str) -> UsageError:
    return UsageError(f"sf-{call.command.name} cannot be split: {reason}")


def divide(calls: Sequence[Call]) -> Division:
    """Raises UsageError for a pipeline that cannot be split."""
    names = [call.command.name or "" for call in calls]
    heavy = [index for index, name in enumerate(names) if name in SHARDED]
    if len(heavy) > 1:
        raise _refusal(
            calls[heavy[1]], f"it needs all that sf-{names[heavy[0]]} makes; use two batches"
        )
    first = (
        heavy[0] if heavy else int(names[0] in ("sort", "read", "cat", "synth") and len(calls) > 1)
    )
    last = first + 1 if heavy and SHARDED[names[first]] else len(calls)
    gathered = []
    for index, call in enumerate(calls):
        rule: Rule = None
        if call.out or (call.input and index) or (first <= index < last and call.files(OutputFile)):
            rule = "it names a file to read or write that every task would share"
        elif index in heavy:
            rule = (
                "--auto, --snapshots and --shard are for the whole"
                if call.params.get("auto") or call.params["shard"].parts > 1
                else None
            )
        elif first <= index < last:
            rule = _RULES.get(names[index], lambda params: "it works on the whole stream")(
                call.params
            )
        if isinstance(rule, str):
            raise _refusal(call, rule)
        gathered += [(call, rule)] if rule else []
    return Division(calls[:first], calls[first:last], calls[last:], gathered)
