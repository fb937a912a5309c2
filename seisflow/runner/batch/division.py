"""Dividing a pipeline into what runs here and what runs in tasks, as its commands declare."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from seisflow.commands.splitting import BY_SHOT, ByGather, ByShard, Unsplit
from seisflow.commands.types import OutputFile, Shard, ShardType
from seisflow.core.errors import UsageError
from seisflow.runner.arguments import Call


@dataclass(frozen=True)
class Division:
    """The stages to run here before the split, in each task, and here after the join.

    `gathered` are the stages in tasks that need whole gathers. `shards` is how the first task
    shares out its own work, if it does. Where the input is in named files, the tasks also run
    the stages before that one if they can.
    """

    before: Sequence[Call]
    tasks: Sequence[Call]
    after: Sequence[Call]
    gathered: Sequence[tuple[Call, ByGather]]
    shards: ByShard | None

    @property
    def summed(self) -> bool:
        return bool(self.shards and self.shards.summed)

    def task_calls(self, shard: Shard | None = None) -> list[Call]:
        """The stages of one task, which reads the job's stored input."""
        first, *rest = (replace(call, input=None) for call in self.tasks)
        params = dict(first.params)
        if self.shards and shard:
            params[_shard_parameter(first)] = shard
        if self.shards and self.shards.source:
            params[self.shards.source] = "-"
        return [replace(first, params=params), *rest]

    def key(self, asked: tuple[str, ...] | None, coming: tuple[str, ...]) -> tuple[str, ...]:
        """The keys to split by; none for anywhere. `coming` are those of the input's gathers."""
        by_shot = [(self.tasks[0], BY_SHOT)] if self.shards else []
        return _common_key([*self.gathered, *by_shot], asked, coming)

    def fingerprinted(self, in_place: bool) -> list[Call]:
        """The stages that a part depends on. `in_place`, tasks run those `before` too."""
        return [*(self.before if in_place else ()), *self.task_calls()]

    def key_ahead(self, coming: tuple[str, ...], in_tasks: bool) -> tuple[str, ...]:
        """The keys to cut a sharded command's input by, with the stages before it `in_tasks`."""
        by_shot = [(self.tasks[0], BY_SHOT)] if self.summed else []
        return _common_key([*_gathered(self.before if in_tasks else ()), *by_shot], None, coming)

    @property
    def needs_records(self) -> bool:
        """Whether a stage goes by record numbers alone."""
        stages = _gathered([*self.before, *self.tasks])
        return any(split.keys == ("fldr",) for _, split in stages)

    def why_not_in_tasks(self) -> str:
        """Why tasks cannot run the stages `before` on the pieces that they read, if they cannot."""
        for call in self.before:
            split = call.command.split_for(call.params)
            if isinstance(split, Unsplit) or call.files(OutputFile):
                return f"sf-{call.command.name} runs on the whole stream"
        return ""


def _gathered(calls: Sequence[Call]) -> list[tuple[Call, ByGather]]:
    splits = ((call, call.command.split_for(call.params)) for call in calls)
    return [(call, split) for call, split in splits if isinstance(split, ByGather)]


def _common_key(
    stages: Sequence[tuple[Call, ByGather]], asked: tuple[str, ...] | None, coming: tuple[str, ...]
) -> tuple[str, ...]:
    coming = BY_SHOT.keys if set(coming) & set(BY_SHOT.keys) else coming
    for call, split in stages:
        if not (keys := split.keys or coming):
            raise _refusal(call, "the input is one gather")
        asked = asked or keys[:1]
        if not set(asked) <= set(keys):
            raise _refusal(
                call, f"it needs whole gathers of {keys[0]}, and the split is by {','.join(asked)}"
            )
    return asked or ()


def _refusal(call: Call, reason: str) -> UsageError:
    return UsageError(f"sf-{call.command.name} cannot be split: {reason}")


def _shard_parameter(call: Call) -> str:
    parameter = call.command.takes(ShardType)
    assert parameter, "a command that splits by shard needs the option"
    return parameter.name or ""


def divide(calls: Sequence[Call]) -> Division:
    """Raises UsageError for a pipeline that cannot be split."""
    splits = [call.command.split_for(call.params) for call in calls]
    sharded = [(index, split) for index, split in enumerate(splits) if isinstance(split, ByShard)]
    leads = isinstance(splits[0], Unsplit) and splits[0].leads and len(calls) > 1
    first, shards = sharded[0] if sharded else (int(leads), None)
    if len(sharded) > 1:
        reason = f"it needs all that sf-{calls[first].command.name} makes; use two batches"
        raise _refusal(calls[sharded[1][0]], reason)
    last = first + 1 if shards and shards.summed else len(calls)
    for index, (call, split) in enumerate(zip(calls, splits, strict=True)):
        in_task = first <= index < last
        if call.out or (call.input and index) or (in_task and call.files(OutputFile)):
            raise _refusal(call, "it names a file to read or write that every task would share")
        if isinstance(split, ByShard) and call.params[_shard_parameter(call)].parts > 1:
            raise _refusal(call, "each task is given its own --shard")
        if isinstance(split, ByShard) and split.refusal:
            raise _refusal(call, split.refusal)
        if in_task and isinstance(split, Unsplit):
            raise _refusal(call, split.reason)
    tasks = calls[first:last]
    return Division(calls[:first], tasks, calls[last:], _gathered(tasks), shards)
