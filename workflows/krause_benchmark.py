"""The benchmark of Krause et al.: how counting, S-N fit and diagram each move a predicted life.

python workflows/krause_benchmark.py                              our synthetic pair
python workflows/krause_benchmark.py --sequence WISPERX --coupons tests.csv
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from specimens import passes, scaled, with_ratios

import fatigue_tasks as ft
from fatigue_tasks.report.lives import comparison_figure
from fatigue_tasks.report.style import save

HERE = Path(__file__).resolve().parent
SYNTHETIC = HERE.parent / "datasets/composite"
COUNTING = ["repeat", "discard", "paired", "half"]  # the paper's methods 1 to 4
FITS = ["log_log", "lin_log", "whitney", "sendeckyj"]
SHARES = np.linspace(0.25, 0.7, 6)  # of the peak stress that breaks the material at once


def table_1(levels: np.ndarray) -> pd.DataFrame:
    """The cycles that each method adds to those that close, in the file's own levels."""
    counts = {}
    for residue in COUNTING:
        cycles = ft.rainflow(levels, residue=residue)
        cycles["minimum"] = cycles["mean"] - cycles["range"] / 2
        counts[residue] = cycles.groupby(["range", "minimum"])["count"].sum()
    table = pd.DataFrame(counts).fillna(0)
    added = table.sub(table["discard"], axis=0)
    added = added[added.any(axis=1)].sort_index().rename(index=lambda level: f"{level:.6g}")
    return pd.concat([added, table.sum().to_frame(("all", "")).T])


def comparisons(levels: np.ndarray, coupons: Path, **options: str) -> dict[str, pd.DataFrame]:
    """Cyclic counting, the log-log fit and all stress ratios are the reference of each."""
    materials = {FITS[0]: ft.fit(coupons, **options)}
    for method in FITS[1:]:
        try:
            materials[method] = ft.fit(coupons, method=method, **options)
        except ft.InputError as error:
            warnings.warn(f"{method} is left out: {error}", ft.FatigueWarning, stacklevel=2)
    full = materials[FITS[0]]
    diagrams = {"all ratios": full}
    if "sn_curve" in full:
        diagrams |= {
            "R = -1 and 0.1": with_ratios(full, 0.1),
            "linear Goodman": with_ratios(full),
            "shifted Goodman": full | {"mean_stress": "shifted_goodman"},
        }
    tensile, compressive = (
        float(full.get(f"{side}_strength", "inf").split()[0]) for side in ("tensile", "compressive")
    )
    peaks = np.round(SHARES / max(levels.max() / tensile, -levels.min() / compressive), 1)
    groups = {
        "Counting": {name: passes(levels, peaks, full, residue=name) for name in COUNTING},
        "S-N fit": {name: passes(levels, peaks, own) for name, own in materials.items()},
        "Diagram": {name: passes(levels, peaks, own) for name, own in diagrams.items()},
    }
    index = pd.Index(peaks, name="peak [MPa]")
    return {title: pd.DataFrame(lives, index) for title, lives in groups.items()}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--sequence", type=Path, default=SYNTHETIC / "sequence.txt")
    parser.add_argument("--zero-level", type=float, default=25, help="25 for WISPER and ours")
    parser.add_argument("--coupons", type=Path, default=SYNTHETIC / "coupons.csv")
    for flag in ("--unit", "--tensile-strength", "--compressive-strength"):
        parser.add_argument(flag, help="as for 'fatigue-tasks fit'")
    parser.add_argument("--output", type=Path, default=HERE / "krause_benchmark-results")
    given = vars(parser.parse_args())
    sequence, zero_level, output = (given.pop(key) for key in ("sequence", "zero_level", "output"))

    levels = ft.read_sequence(sequence)
    print("Cycles that each residue treatment adds, by range and minimum level:")
    print(table_1(levels).to_string(float_format="{:g}".format))
    groups = comparisons(scaled(levels, zero_level), **given)
    for title, lives in groups.items():
        ratios = lives.iloc[:, 1:].div(lives.iloc[:, 0], axis=0)
        print(f"\n{title}: passes by {lives.columns[0]}, and the other lives over those")
        print(lives.iloc[:, :1].join(ratios).to_string(float_format="{:.4g}".format))
    output.mkdir(parents=True, exist_ok=True)
    pd.concat(groups, axis=1).to_csv(output / "lives.csv")
    save(comparison_figure(groups), str(output.resolve() / "lives.png"))
    print(f"\nResults: {output}")


if __name__ == "__main__":
    try:
        main()
    except ft.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
