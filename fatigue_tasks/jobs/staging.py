"""Copying a study's loads to S3, where machines in the cloud can read them."""

import dataclasses
import posixpath
from collections.abc import Callable

from fatigue_tasks.clusters.execute import Progress
from fatigue_tasks.jobs.inputs import Inputs
from fatigue_tasks.readers.files import digest, read_bytes
from fatigue_tasks.stores import places


def on_s3(location: str) -> bool:
    return location.startswith("s3://")


def staged_inputs(inputs: Inputs, folder: str, progress: Progress) -> Inputs:
    """The inputs as the machines see them. Copies are named by content, so none is ever stale."""
    there = set(places.files_under(folder))

    def upload(location: str) -> str:
        if on_s3(location):
            return location
        content = read_bytes(location)
        name = f"{digest(content)[-32:]}/{posixpath.basename(location)}"
        if name not in there:
            places.write_file(f"{folder}/{name}", content)
        return f"{folder}/{name}"

    def counted(items: list[str], work: Callable[[str], str]) -> list[str]:
        done: list[str] = []
        progress("Staging", 0, len(items))
        for result in places.in_parallel(work, items):
            done.append(result)
            progress("Staging", len(done), len(items))
        return done

    if inputs.store is None:
        copies = zip(inputs.cases, counted(inputs.locations, upload), strict=True)
        cases = [dataclasses.replace(case, location=copy) for case, copy in copies]
        return dataclasses.replace(inputs, cases=cases)
    if on_s3(inputs.store):
        return inputs
    store = f"{inputs.digests[str(inputs.store_name)][-32:]}/{posixpath.basename(inputs.store)}"
    missing = [name for name in places.files_under(inputs.store) if f"{store}/{name}" not in there]

    def copy(name: str) -> str:
        places.copy_file(f"{inputs.store}/{name}", f"{folder}/{store}/{name}")
        return name

    counted(missing, copy)
    return dataclasses.replace(inputs, store=f"{folder}/{store}")
