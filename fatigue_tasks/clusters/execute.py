"""Running tasks on a client, with word of how far they are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from dask.delayed import Delayed
from distributed import Client, as_completed

Progress: TypeAlias = Callable[[str, int, int], None]  # what is being done, how many, of how many


def silently(stage: str, done: int, total: int) -> None:
    """Progress for a caller who is not watching."""


@dataclass(frozen=True)
class Runner:
    client: Client
    progress: Progress = silently

    @property
    def threads(self) -> int:
        return max(1, sum(self.client.nthreads().values()))

    def call(self, task: list[Delayed]) -> Any:
        """The result of a single short task, with no word of progress."""
        return Runner(self.client).run("", task)[0]

    def run(
        self, stage: str, tasks: list[Delayed], sizes: Sequence[int] | None = None
    ) -> list[Any]:
        """The results in order. `sizes` weighs the tasks; the first error cancels the rest."""
        sizes = sizes or [1] * len(tasks)
        done, total = 0, sum(sizes)
        self.progress(stage, done, total)
        futures = self.client.compute(tasks, optimize_graph=False)
        numbers = {future.key: number for number, future in enumerate(futures)}
        results: list[Any] = [None] * len(tasks)
        try:
            for future in as_completed(futures, loop=self.client.loop):
                results[numbers[future.key]] = future.result()
                done += sizes[numbers[future.key]]
                self.progress(stage, done, total)
        except BaseException:
            self.client.cancel(futures)
            raise
        return results
