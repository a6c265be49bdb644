"""The files that follow from the results store, and so can be written again at any time."""

import hashlib
import re

import xarray as xr

from fatigue_tasks.errors import InputError
from fatigue_tasks.stores.element_table import write_element_table
from fatigue_tasks.stores.mesh import open_mesh
from fatigue_tasks.stores.places import exists, remove, write_whole
from fatigue_tasks.stores.results import open_results

RESULTS, REPORT = "results.zarr", "report.html"
_TABLE, _GRID, _EXPLANATIONS = "elements.csv", "results.vtu", "explain"


def finished_results(output: str) -> xr.Dataset:
    if not exists(location := f"{output}/{RESULTS}"):
        usual = f" That of this study is {output[:-5]}-results." * output.endswith(".toml")
        raise InputError(
            f"{output} holds no {RESULTS}. Name the output folder of a finished run.{usual}"
        )
    return open_results(location)


def write_outputs(output: str, results: xr.Dataset) -> None:
    # Imported here, so that workers and the commands that draw nothing need not wait for them.
    from fatigue_tasks.report.blade import blade_report
    from fatigue_tasks.report.gust_page import gust_report
    from fatigue_tasks.stores.vtu import write_vtu

    if "aerodynamics" in results.dims:
        write_whole(f"{output}/{REPORT}", gust_report(results, f"{output}/figures"))
        return
    write_element_table(f"{output}/{_TABLE}", results)
    write_vtu(f"{output}/{_GRID}", results, open_mesh(f"{output}/{RESULTS}"))
    write_whole(f"{output}/{REPORT}", blade_report(results))


def remove_outputs(output: str) -> None:
    """Nothing of replaced results may stand beside the new ones."""
    for name in (_TABLE, _GRID, REPORT, _EXPLANATIONS):
        remove(f"{output}/{name}")


def explanation_file(output: str, label: str) -> str:
    """A label may hold anything, and two may differ only in what a file's name cannot."""
    plain = re.fullmatch(r"[0-9]{1,40}", label)
    mark = hashlib.sha256(label.encode(errors="replace")).hexdigest()[:6]
    name = label if plain else f"{re.sub(r'[^A-Za-z0-9.]+', '_', label)[:40]}-{mark}"
    return f"{output}/{_EXPLANATIONS}/element-{name}.html"
