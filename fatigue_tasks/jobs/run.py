"""The main job: from a study to lifetime damage per element."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any

import xarray as xr
from distributed import Client

from fatigue_tasks.clusters.connect import given_or_local
from fatigue_tasks.clusters.execute import Runner
from fatigue_tasks.errors import InputError
from fatigue_tasks.graphs import tasks
from fatigue_tasks.graphs.steps import warned
from fatigue_tasks.jobs.inputs import Inputs, read_inputs
from fatigue_tasks.jobs.stresses import StressProvider
from fatigue_tasks.jobs.verdicts import result_notes
from fatigue_tasks.planes.critical import Analysis
from fatigue_tasks.stores.element_table import write_element_table
from fatigue_tasks.stores.folders import exists, remove, replacing, stored_attributes, write_small
from fatigue_tasks.stores.records import Records
from fatigue_tasks.stores.results import open_results, write_blocks
from fatigue_tasks.study.file import PathLike, Settings, read_study
from fatigue_tasks.version import code_digest


def run(
    study: PathLike | Mapping[str, Any],
    output: PathLike | None = None,
    *,
    client: Client | None = None,
    overwrite: bool = False,
) -> xr.Dataset:
    """Run a study, write its results into the folder `output`, and return them.

    `study` is a study file, or its tables as a mapping. Without a `client`, the current dask
    client is used, or else threads on this machine. Results of other inputs or settings in
    `output` are replaced only with `overwrite`.
    """
    inputs = read_inputs(read_study(study))
    with warned() as notes, given_or_local(client) as chosen:
        results = run_study(inputs, inputs.study.output(output), Runner(chosen), overwrite)
        notes += results.attrs["warnings"]
    return results


def run_study(inputs: Inputs, output: str, runner: Runner, overwrite: bool) -> xr.Dataset:
    location, provider = f"{output}/results.zarr", StressProvider(inputs, output, runner)
    if overwrite or not exists(location):
        _compute(inputs, provider, output, runner)
    elif stored_attributes(location).get("fingerprint") != _fingerprint(inputs, provider.digests()):
        raise InputError(
            f"{location} holds results of other inputs, other settings or another release. Choose "
            "another output folder, or replace them with --overwrite (in Python, overwrite=True)."
        )
    results = open_results(location)
    write_element_table(f"{output}/elements.csv", results)
    return results


def _compute(inputs: Inputs, provider: StressProvider, output: str, runner: Runner) -> None:
    settings = inputs.study.settings
    analysis = settings.critical_plane.analysis(settings.material, inputs.notes)
    stresses = provider.stresses()
    grid, digests = stresses.grid, provider.digests()
    weights = tasks.grid_weights(grid, settings.site.climate(), inputs.notes)

    elements, source = stresses.frame.sizes["element"], stresses.source
    ranges = tasks.element_blocks(elements, grid, analysis, runner.threads, source)
    factor = settings.nonproportionality.factor
    parts = tasks.study_tasks(stresses.blocks(ranges), source, weights, analysis, factor)
    records = Records(f"{output}/finished-elements")
    keep = [tasks.shared("records", records)] * len(ranges)
    kept = tasks.fan_out("keep-results", _keep, keep, ranges, parts)
    runner.run("Elements", kept, [len(part) for part in ranges])

    with replacing(f"{output}/results.zarr") as unfinished:
        results = write_blocks(unfinished, stresses.frame, grid, map(records.read, ranges))
        results = results.assign(history_weight=tasks.weights_array(grid, weights))
        results.attrs = {
            "settings": json.dumps(_resolved(settings, analysis)),
            "inputs": json.dumps(digests),
            "code_digest": code_digest(),
            "fingerprint": _fingerprint(inputs, digests),
            "years": weights.years,
            "share_of_year": weights.coverage,
            "warnings": inputs.notes + result_notes(results),
        }
        write_small(unfinished, results)
    remove(records.location)


def _keep(records: Records, elements: range, parts: list[tasks.Arrays]) -> None:
    records.write(elements, {name: values for part in parts for name, values in part.items()})


def _resolved(settings: Settings, analysis: Analysis) -> dict[str, Any]:
    """Every setting with its default filled in, and the constants that were derived from them."""
    resolved = settings.model_dump(mode="json", exclude_none=True)
    resolved["critical_plane"] |= dataclasses.asdict(analysis.search)
    resolved["derived"] = {
        "weibull_scale": settings.site.climate().weibull.scale,
        **{key: value for key, value in vars(analysis.model.criterion).items() if key == "k"},
    }
    return resolved


def _fingerprint(inputs: Inputs, digests: dict[str, str]) -> str:
    settings = inputs.study.settings.model_dump(mode="json")
    return hashlib.sha256(json.dumps([code_digest(), settings, digests]).encode()).hexdigest()
