"""What the commands do."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fatigue_tasks.cli import display
from fatigue_tasks.clusters.connect import local_client, scheduler_client
from fatigue_tasks.clusters.execute import Runner
from fatigue_tasks.errors import InputError
from fatigue_tasks.examples.folders import write_demo
from fatigue_tasks.jobs.ingest import write_stores
from fatigue_tasks.jobs.inputs import read_inputs
from fatigue_tasks.jobs.run import run_study
from fatigue_tasks.study.file import read_study


@dataclass(frozen=True)
class Where:
    """The flags that choose a cluster."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers and self.scheduler:
            raise InputError("--workers starts a cluster and --scheduler joins one. Give only one.")

    @contextlib.contextmanager
    def runner(self) -> Iterator[Runner]:
        connection = (
            scheduler_client(self.scheduler) if self.scheduler else local_client(self.workers)
        )
        with connection as client, display.progress_bar() as progress:
            display.say(f"Dashboard: {client.dashboard_link}")
            if not client.nthreads():
                display.say("The cluster has no workers yet. Waiting for some.")
            yield Runner(client, progress)


def demo(folder: Path, workers: int | None) -> None:
    study = write_demo(folder)
    display.say(f"Wrote {study}, with synthetic loads and an illustrative material.")
    run(str(study), None, Where(workers), overwrite=True)


def run(study: str, output: str | None, where: Where, overwrite: bool) -> None:
    inputs = read_inputs(read_study(study))
    folder = inputs.study.output(output)
    with where.runner() as runner:
        results = run_study(inputs, folder, runner, overwrite)
    print(display.summary(results, folder), flush=True)
    display.warn(results.attrs["warnings"])


def ingest(study: str, output: str | None, where: Where, stresses: bool) -> None:
    inputs = read_inputs(read_study(study))
    with where.runner() as runner:
        print(write_stores(inputs, inputs.study.output(output), runner, stresses), flush=True)
    display.warn(inputs.notes)
