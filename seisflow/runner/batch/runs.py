"""One attempt at a job: where its output goes, and what it has submitted."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from seisflow.runner.batch.job import load_json, save_json


@dataclass
class Run:
    """It is kept in the job's folder as run.json, while it lasts or if it is `detached`.

    `joiners` tasks write the `target`. If `direct`, that lies beside `out` and is renamed to it.
    `keep` is whether the parts outlast the job. `submitted` has each step's job number in Slurm,
    on the `cluster` that sbatch named, if it named one. `name` is that of all those jobs.
    """

    out: str
    keep: bool
    detached: bool
    direct: bool
    name: str = field(default_factory=lambda: f"sf-batch-{os.urandom(6).hex()}")
    target: str = ""
    joiners: int = 0
    cluster: str = ""
    submitted: dict[str, str] = field(default_factory=dict)

    def save(self, folder: Path) -> None:
        save_json(asdict(self), folder / "run.json")

    @classmethod
    def load(cls, folder: Path) -> Run | None:
        fields = load_json(folder / "run.json")
        return cls(**fields) if fields else None

    def remove_target(self) -> None:
        with suppress(FileNotFoundError):
            os.unlink(self.target)
