"""From load files to the load store. Each file is read by a task, which writes its own chunks."""

import hashlib
import json
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from fatigue_tasks.arrays import AnyArray
from fatigue_tasks.clusters.execute import Runner
from fatigue_tasks.errors import InputError
from fatigue_tasks.graphs.nodes import fan_out, shared
from fatigue_tasks.readers.cases import Case
from fatigue_tasks.readers.files import digest, filesystem, read_bytes
from fatigue_tasks.readers.loads import read_loads
from fatigue_tasks.stores.chunks import HistoryChunks
from fatigue_tasks.stores.folders import stored_attributes, write_small
from fatigue_tasks.stores.history_grid import HISTORY_DIMS, HistoryGrid, Position
from fatigue_tasks.stores.places import in_parallel
from fatigue_tasks.stores.publishing import replacing
from fatigue_tasks.version import code_digest

_MOST_CHANNELS = 16  # per chunk
_PROBLEMS_SHOWN = 10


@dataclass(frozen=True)
class _Summary:
    samples: int
    start: float
    duration: float
    digest: str


@dataclass(frozen=True)
class LoadFiles:
    cases: list[Case]
    channels: dict[str, str]  # names and base units
    channels_per_element: int
    skip: float

    @classmethod
    def needed_by(cls, unit_stresses: xr.Dataset, cases: list[Case], skip: float) -> "LoadFiles":
        names, units = (
            unit_stresses[name].to_numpy().tolist() for name in ("channel", "load_unit")
        )
        return cls(cases, dict(zip(names, units, strict=True)), unit_stresses.sizes["term"], skip)

    def digests(self, runner: Runner) -> list[str]:
        locations = [case.location for case in self.cases]
        return runner.run("Checking load files", fan_out("hash-loads", file_digest, locations))

    def fingerprint(self, digests: list[str]) -> str:
        """Equal only where ingesting would give the same store."""
        cases = [(case.name, case.wind_speed, case.direction, case.seed) for case in self.cases]
        content = json.dumps([code_digest(), cases, digests, self.channels, self.skip])
        return hashlib.sha256(content.encode()).hexdigest()

    def ingest(self, location: str, runner: Runner, digests: list[str] | None = None) -> list[str]:
        """Write the store, unless it is there already. Return the files' digests."""
        if stored := stored_attributes(location).get("fingerprint"):
            digests = digests or self.digests(runner)
            if stored == self.fingerprint(digests):
                return digests
        keys = [(case.wind_speed, case.direction, case.seed) for case in self.cases]
        axes = [
            np.unique(
                np.array(axis, object if isinstance(axis[0], str) else None), return_inverse=True
            )
            for axis in zip(*keys, strict=True)
        ]
        positions: list[Position] = list(
            zip(*(inverse.tolist() for _, inverse in axes), strict=True)
        )

        with replacing(location) as unfinished:
            steps = runner.call(fan_out("measure-loads", _usual_steps, [shared(self)]))
            rows = min(self.channels_per_element, _MOST_CHANNELS)
            chunks = HistoryChunks(f"{unfinished}/load", rows, steps, tensors=False)
            job = shared((replace(self, cases=[]), chunks))
            locations = [case.location for case in self.cases]
            tasks = fan_out("read-loads", _ingest_file, [job] * len(keys), locations, positions)
            summaries = _without_problems(runner.run("Reading load files", tasks))
            self._describe(unfinished, chunks, [values for values, _ in axes], positions, summaries)
        return [summary.digest for summary in summaries]

    def _describe(
        self,
        location: str,
        chunks: HistoryChunks,
        axes: list[AnyArray],
        positions: list[Position],
        summaries: list[_Summary],
    ) -> None:
        def on_grid(values: list[int] | list[float] | list[str], absent: object) -> AnyArray:
            shape = [axis.size for axis in axes]
            array = np.full(shape, absent, object if isinstance(absent, str) else None)
            array[tuple(np.transpose(positions))] = values
            return array

        samples = on_grid([summary.samples for summary in summaries], 0)
        duration = on_grid([summary.duration for summary in summaries], np.nan)
        grid = HistoryGrid(axes[0], axes[1], axes[2], samples, duration)
        digests = [summary.digest for summary in summaries]
        coordinates = grid.coordinates() | {
            "time": grid.time(),
            "channel": xr.Variable("channel", np.array(list(self.channels), object)),
            "unit": xr.Variable("channel", np.array(list(self.channels.values()), object)),
            "start": xr.Variable(
                HISTORY_DIMS, on_grid([s.start for s in summaries], np.nan), {"units": "s"}
            ),
            "file": xr.Variable(HISTORY_DIMS, on_grid([case.name for case in self.cases], "")),
            "digest": xr.Variable(HISTORY_DIMS, on_grid(digests, "")),
        }
        attributes = {"fingerprint": self.fingerprint(digests), "skip": f"{self.skip!r} s"}
        chunks.describe(len(self.channels), grid, {"units": "see the coordinate 'unit'"})
        write_small(location, xr.Dataset(coords=coordinates, attrs=attributes))


def file_digest(location: str) -> str:
    return digest(read_bytes(location))


def _usual_steps(files: LoadFiles) -> int:
    """The length of a chunk: that of the largest file, leaving aside a few far larger ones."""
    try:
        sizes = sorted(in_parallel(_size_and_location, [case.location for case in files.cases]))
        usual = [location for size, location in sizes if size <= 2 * sizes[len(sizes) // 2][0]]
        return int(read_loads(usual[-1], files.channels, files.skip).values.shape[1])
    except (InputError, FileNotFoundError):
        return 2**15  # reading all the files will name this problem along with any others


def _size_and_location(location: str) -> tuple[int, str]:
    system, path = filesystem(location)
    return system.size(path), location


def _ingest_file(
    job: tuple[LoadFiles, HistoryChunks], location: str, position: Position
) -> _Summary | str:
    files, chunks = job
    try:
        history = read_loads(location, files.channels, files.skip)
    except InputError as problem:
        return str(problem)
    chunks.write(0, position, history.values)
    return _Summary(history.values.shape[1], history.start, history.duration, history.digest)


def _without_problems(outcomes: list[_Summary | str]) -> list[_Summary]:
    problems = [outcome for outcome in outcomes if isinstance(outcome, str)]
    if len(problems) > _PROBLEMS_SHOWN:
        problems[_PROBLEMS_SHOWN:] = [
            f"{len(problems) - _PROBLEMS_SHOWN} more files have problems."
        ]
    if problems:
        raise InputError("\n".join(problems))
    return [outcome for outcome in outcomes if not isinstance(outcome, str)]
