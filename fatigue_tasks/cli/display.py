"""What the terminal shows: results on standard output, progress and warnings on standard error."""

import contextlib
import sys
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import timedelta

import rich.console
import rich.progress
import xarray as xr

from fatigue_tasks.clusters.execute import Progress
from fatigue_tasks.stores.element_table import element_table

_WORST_SHOWN = 10
_LOG_SECONDS = 30  # between progress lines where there is no terminal


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Warning: {note}")


def aligned(rows: Sequence[Sequence[str]], left: Collection[int] = ()) -> list[str]:
    """Columns are flush right, but for those in `left`. A file's text cannot steer the terminal."""
    cells = [[cell if cell.isprintable() else repr(cell)[1:-1] for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            (cell.ljust if place in left else cell.rjust)(widths[place])
            for place, cell in enumerate(row)
        ).rstrip()
        for row in cells
    ]


def summary(results: xr.Dataset, folder: str) -> str:
    worst = element_table(results).head(_WORST_SHOWN)
    rows = [("element", "damage", "life [years]", "plane normal", "non-proportionality")]
    rows += [
        (
            str(row["element"]),
            f"{row['damage']:.4g}",
            f"{row['life']:.4g}",
            " ".join(f"{round(row[axis], 3) + 0.0:+.3f}" for axis in ("nx", "ny", "nz")),
            f"{row['mean_nonproportionality']:.3f}",
        )
        for row in worst.to_dict("records")
    ]
    failing = int((results["damage"] >= 1).sum())
    return "\n".join(
        [
            f"Worst elements over {results.attrs['years']:g} years:",
            *aligned(rows),
            f"{failing} of {results.sizes['element']} elements reach a damage of 1. The wind speed "
            f"bins cover {results.attrs['share_of_year']:.1%} of the year.",
            f"Results: {folder}",
        ]
    )


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    console = rich.console.Console(stderr=True)
    if not console.is_terminal:
        yield _LoggedProgress()
        return
    columns = (
        rich.progress.TextColumn("{task.description:<20}"),
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TimeElapsedColumn(),
        rich.progress.TextColumn("left:"),
        rich.progress.TimeRemainingColumn(),
    )
    stages: dict[str, rich.progress.TaskID] = {}
    with rich.progress.Progress(
        *columns, console=console, speed_estimate_period=600, redirect_stdout=False
    ) as bar:

        def show(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = bar.add_task(stage, total=total, completed=done)
            bar.update(stages[stage], completed=done)

        yield show


class _LoggedProgress:
    """Plain lines, for a log file."""

    def __init__(self) -> None:
        self._stage, self._before = "", 0
        self._started = self._printed = time.monotonic()

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if stage != self._stage or done <= self._before:
            self._stage, self._before = stage, done
            self._started = self._printed = now
        elif done == total or now - self._printed > _LOG_SECONDS:
            seconds = (now - self._started) * (total - done) / (done - self._before)
            say(f"{stage}: {done}/{total}, {timedelta(seconds=round(seconds))} left")
            self._printed = now
