"""elements.csv: one row per element, worst first."""

import pandas as pd
import xarray as xr

from fatigue_tasks.stores.places import write_whole

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def element_table(results: xr.Dataset) -> pd.DataFrame:
    columns = {name: results[name].to_numpy() for name in ("element", "damage", "life")}
    columns |= dict(zip(("nx", "ny", "nz"), results["plane_normal"].to_numpy().T, strict=True))
    others: tuple[str, ...] = (
        "mean_nonproportionality",
        "small_cycle_share",
        "planes_evaluated",
        *"xyz",
    )
    others += ("section", "set", "material")
    columns |= {name: results[name].to_numpy() for name in others if name in results.variables}
    return pd.DataFrame(columns).sort_values("damage", ascending=False, kind="stable")


def write_element_table(location: str, results: xr.Dataset) -> None:
    table = element_table(results)
    for name in table.select_dtypes(exclude="number"):
        table[name] = table[name].map(_as_text)
    text = table.to_csv(index=False, lineterminator="\n")
    # Excel reads a file without a byte-order mark in the local code page.
    write_whole(location, text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _as_text(label: str) -> str:
    """A spreadsheet would run a label that looks like a formula."""
    return f"'{label}" if label.startswith(_FORMULA_STARTS) else label
