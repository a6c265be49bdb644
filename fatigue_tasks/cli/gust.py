"""The commands on a gust study, and what the terminal shows of it."""

import contextlib
from collections.abc import Iterator

import numpy as np
import xarray as xr

from fatigue_tasks.arrays import Floats
from fatigue_tasks.cli import display
from fatigue_tasks.cli.where import Where, watched
from fatigue_tasks.clusters.execute import Runner
from fatigue_tasks.clusters.file import Ec2
from fatigue_tasks.clusters.interrupts import interruptible
from fatigue_tasks.jobs import cloud
from fatigue_tasks.jobs.gust.job import gust_job, planned_runs
from fatigue_tasks.stores.claims import claimed
from fatigue_tasks.study.gust import GustSettings
from fatigue_tasks.study.kinds import GustStudy

_PANEL_STEP_SECONDS = 1.2e-4  # with 100 panels; only for the estimate
_RUN_SECONDS = 0.05


def run(study: GustStudy, where: Where, overwrite: bool, report: bool) -> None:
    @contextlib.contextmanager
    def cluster() -> Iterator[Runner]:
        with (
            cloud.rented(folder, machines, display.say)
            if isinstance(machines, Ec2)
            else where.connection() as connection,
            watched(connection, progress, f"{folder}/performance.html" if report else None) as own,
        ):
            yield own

    machines, folder = where.cluster, study.output
    with interruptible(), claimed(folder, display.say) as claim, display.progress_bar() as progress:
        results = gust_job(study.settings, claim, cluster, overwrite)
    print(summary(results), f"Results: {folder}", sep="\n", flush=True)
    display.warn(results.attrs["warnings"])


def check(settings: GustSettings) -> None:
    runs, steps = planned_runs(settings), settings.airflow(settings.gust.seeds[0]).samples
    step_seconds = _PANEL_STEP_SECONDS * max(1.0, settings.simulation.panels / 100) ** 1.5
    seconds = sum(_RUN_SECONDS + (r.aerodynamics == "panels") * steps * step_seconds for r in runs)
    print(
        f"A gust study of {len(runs)} simulations with {steps:,} time steps each. They take about "
        f"{seconds:,.0f} s on one core, and their stresses {24e-6 * steps * len(runs):,.1f} MB."
    )
    print("No errors.")


def summary(results: xr.Dataset) -> str:
    speeds = results["flutter_speed"].to_series().items()
    rows = [["aerodynamics", "measure", "stated"]]
    if uncertain := "input" in results.dims:
        rows[0] += ["mean", "deviation", "5 %", "95 %", "fit error"]
    for model, measure in results["damage"].isel(sample=0).to_series().index:
        own = results.sel(aerodynamics=model, measure=measure)
        stated = "diverged" if own["diverged"][0].any() else f"{own['damage'].data[0]:.3e}"
        rows.append([model, measure, stated, *(_statistics(own) if uncertain else [])])
    return "\n".join(
        [
            f"Reduced flutter speed: {', '.join(f'{speed:.4g} ({m})' for m, speed in speeds)}.",
            f"Damage in {results.attrs['duration']:g} s:",
            *display.aligned(rows, left=(0, 1)),
            _seeds(results["history_damage"].isel(sample=0).to_numpy()),
        ]
    )


def _statistics(own: xr.Dataset) -> list[str]:
    if np.isnan(own["damage_mean"]):
        return ["diverged" if own["diverged"][1:].any() else "broken", *"----"]
    numbers = own["damage_mean"], own["damage_deviation"], *own["damage_quantile"].loc[[0.05, 0.95]]
    return [*(f"{float(number):.3e}" for number in numbers), f"{float(own['fit_error']):.1%}"]


def _seeds(damages: Floats) -> str:
    seeds = damages.shape[-1]
    sound = damages[np.isfinite(damages).all(axis=-1) & damages.any(axis=-1)]
    if seeds == 1 or not sound.size:
        return "Other gusts can do several times the damage. Add seeds to see how much."
    error = (sound.std(axis=-1, ddof=1) / sound.mean(axis=-1)).max() / np.sqrt(seeds)
    return f"The mean over {seeds} gusts has a standard error of up to {error:.0%}."
