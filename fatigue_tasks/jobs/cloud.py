"""The main job on EC2: stage the inputs, run, and bring the results home."""

import contextlib
import getpass
import hashlib
import posixpath
import re
from collections.abc import Callable, Iterator

import xarray as xr

from fatigue_tasks.clusters.connect import Connection
from fatigue_tasks.clusters.ec2.account import Account
from fatigue_tasks.clusters.ec2.fleet import launched, remove_earlier
from fatigue_tasks.clusters.ec2.launch import Launch
from fatigue_tasks.clusters.execute import Progress, Runner, Say
from fatigue_tasks.clusters.file import Ec2
from fatigue_tasks.errors import InputError
from fatigue_tasks.jobs.inputs import Inputs
from fatigue_tasks.jobs.outputs import RESULTS
from fatigue_tasks.jobs.run import conclude, is_finished, replacing_results, run_study
from fatigue_tasks.jobs.staging import on_s3, staged_inputs
from fatigue_tasks.readers.files import names_in
from fatigue_tasks.readers.load_files import file_digest, parts_of
from fatigue_tasks.stores import places, records
from fatigue_tasks.stores.claims import Claim, claimed, live_holder

Watched = Callable[[Connection], contextlib.AbstractContextManager[Runner]]
_WORK = re.compile(r"run-[0-9a-f]{16}")


def run_in_cloud(
    inputs: Inputs,
    home: Claim,
    settings: Ec2,
    watched: Watched,
    say: Say,
    progress: Progress,
    overwrite: bool,
) -> xr.Dataset:
    if not overwrite and is_finished(inputs, home.folder, lambda: _digests(inputs)):
        return conclude(home.folder)
    launch = _launch(inputs, home.folder, settings)
    with claimed(launch.work, say) as work:
        remove_earlier(launch, say)
        away = home if on_s3(home.folder) else work
        if away is home or not _awaits_fetching(inputs, work.folder):
            staged = staged_inputs(inputs, f"{work.folder}/inputs", progress)
            if away is work:
                places.copy_folder(*(f"{c.folder}/{records.FOLDER}" for c in (home, work)))
            with launched(launch, say) as connection, watched(connection) as runner:
                run_study(staged, away, runner, overwrite=True)
        if away is work:
            with replacing_results(home) as unfinished:
                places.copy_folder(f"{work.folder}/{RESULTS}", unfinished)
        results = conclude(home.folder)
        _empty(work, ["inputs", "loads.zarr"] if settings.keep_staged else [])
    return results


@contextlib.contextmanager
def rented(output: str, settings: Ec2, say: Say) -> Iterator[Connection]:
    """Machines for a job whose workers touch no files."""
    launch = bare_launch(output, settings)
    with claimed(launch.work, say) as work:
        remove_earlier(launch, say)
        with launched(launch, say) as connection:
            yield connection
        _empty(work, [])


def plan(inputs: Inputs, output: str, settings: Ec2) -> str:
    launch = _launch(inputs, output, settings)
    local = [location for location in inputs.locations if not on_s3(location)]
    found = [
        info
        for location in local
        for info in (
            places.files_under(location).values()
            if inputs.store
            else map(places.details, parts_of(location))
        )
    ]
    size = sum(info["size"] for info in found if info)
    staging = f"{len(found)} files of {size / 1e6:,.1f} MB would be staged in {launch.work}."
    return "\n".join([staging, *launch.in_words()])


def clean_up(settings: Ec2, staged: bool, dry_run: bool, say: Say) -> list[str]:
    """Remove what dead runs with this staging folder have left. Returns a line for each thing."""
    lines, verb = [], "Would remove" if dry_run else "Removed"
    with contextlib.closing(Account(settings.region)) as aws:
        resources = aws.resources(f"{settings.staging}/", not settings.instance_profile)
        names = filter(_WORK.fullmatch, names_in(settings.staging))
        folders = {f"{settings.staging}/{name}" for name in names}
        for work in sorted(folders | {resource.work for resource in resources}):
            if holder := live_holder(work, say, tidy=not dry_run):
                lines.append(f"Left {work} and its machines, in use by {holder}.")
                continue
            own = [resource for resource in resources if resource.work == work]
            if not dry_run:
                aws.remove(own)
                places.remove(work if staged else f"{work}/bundles")
            lines += [f"{verb} the {resource.kind} {resource.name}." for resource in own]
            if work in folders:
                kept = f"Left {work}, from which a run can continue. --staged removes it."
                lines.append(f"{verb} {work}." if staged else kept)
    return lines or ["Nothing is left."]


def bare_launch(output: str, settings: Ec2) -> Launch:
    # The same command finds the same folder again, and so continues.
    mark = hashlib.sha256(f"{getpass.getuser()} {output}".encode()).hexdigest()[:16]
    return Launch(settings, f"{settings.staging}/run-{mark}", [], [])


def _launch(inputs: Inputs, output: str, settings: Ec2) -> Launch:
    folders = {inputs.store or posixpath.dirname(location) for location in inputs.locations}
    buckets: dict[str, list[str]] = {}
    for path in (folder.removeprefix("s3://") for folder in sorted(folders) if on_s3(folder)):
        buckets.setdefault(path.partition("/")[0], []).append(path)
    readable = [f"s3://{posixpath.commonpath(paths)}" for paths in buckets.values()]
    return Launch(settings, bare_launch(output, settings).work, readable, [output] * on_s3(output))


def _digests(inputs: Inputs) -> dict[str, str]:
    found = places.in_parallel(file_digest, [case.location for case in inputs.cases])
    return inputs.digests | dict(zip([case.name for case in inputs.cases], found, strict=True))


def _awaits_fetching(inputs: Inputs, work: str) -> bool:
    """Whether an earlier run broke after the machines had done their part."""
    try:
        return is_finished(inputs, work, lambda: _digests(inputs))
    except InputError:
        return False


def _empty(work: Claim, kept: list[str]) -> None:
    # First, so that half-removed results are never taken for ones that await fetching.
    places.remove(f"{work.folder}/{RESULTS}/zarr.json")
    for name in names_in(work.folder):
        if name not in kept and f"{work.folder}/{name}" != work.lock:
            places.remove(f"{work.folder}/{name}")
