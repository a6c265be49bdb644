"""Predict the measured WISPERX lives of the laminate DD16 from its constant-amplitude tests.

python workflows/validate_dd16.py WORKBOOK WISPERX

WORKBOOK is version 29.0 of the SNL/MSU/DOE Composite Materials Fatigue Database, made by Montana
State University. Neither file ships with this project.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from specimens import passes, scaled, with_ratios

import fatigue_tasks as ft
from fatigue_tasks.report.lives import experiment_figure
from fatigue_tasks.report.style import save

ZERO_LEVEL, CYCLES_PER_PASS = 25, 12_831
_COLUMNS = {3: "material", 20: "max", 21: "min", 24: "ratio", 28: "cycles", 29: "runout"}
_COLUMNS |= {30: "program", 31: "comment"}


def read_tests(workbook: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The coupon table, and the tests under the unmodified WISPERX.

    Both come from the series before the residual-strength tests.
    """
    sheet = pd.read_excel(workbook, "Variable Amplitude Loading", header=None, nrows=1300)
    last = sheet[18].astype(str).str.startswith("Residual Strength Tests").idxmax()
    tests = sheet.loc[:last].rename(columns=_COLUMNS).query("material == 'MD-DD16-UP2'")
    ratio, highest, lowest = (pd.to_numeric(tests[c], "coerce") for c in ("ratio", "max", "min"))
    # Where the ratio is above 1, the sheet's smaller stress is not always filled in rightly.
    peak = highest.where(~(ratio > 1), -lowest).fillna(lowest)
    table = pd.DataFrame({"stress_ratio": ratio, "stress_max [MPa]": peak}).join(
        tests[["cycles", "runout"]]
    )
    plain = tests["comment"].isin(["constant amplitude", "1 cycle"])
    return table[plain], table[tests["program"] == "Wisperx"]


def predictions(workbook: Path, sequence: Path) -> tuple[pd.DataFrame, pd.DataFrame, dict]:
    """The WISPERX tests, their predicted passes by each diagram, and the fitted material."""
    coupons, tests = read_tests(workbook)
    with tempfile.TemporaryDirectory() as folder:
        coupons.to_csv(file := Path(folder, "dd16.csv"), index=False)
        full = ft.fit(file)
    diagrams = {
        "linear Goodman": with_ratios(full),
        "shifted Goodman": full | {"mean_stress": "shifted_goodman"},
        "R = -1 and 0.1": with_ratios(full, 0.1),
        "full diagram": full,
    }
    tests = tests.rename(columns={"stress_max [MPa]": "peak"}).sort_values("peak")
    tests = tests.assign(passes=tests["cycles"].astype(float) / CYCLES_PER_PASS)
    levels = scaled(ft.read_sequence(sequence), ZERO_LEVEL)
    lives = {name: passes(levels, tests["peak"].to_numpy(), own) for name, own in diagrams.items()}
    return tests, pd.DataFrame(lives, tests.index), full


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("workbook", type=Path)
    parser.add_argument("sequence", type=Path)
    parser.add_argument("--figure", type=Path, default=Path("dd16.png"))
    arguments = parser.parse_args()
    tests, lives, material = predictions(arguments.workbook, arguments.sequence)
    ratios, runout = lives.div(tests["passes"], axis=0), tests["runout"].notna().to_numpy()

    curves = [{"stress_ratio": -1, **material["sn_curve"]}, *material["constant_life_curves"]]
    print(pd.DataFrame(curves).to_string(index=False))
    print(f"Strengths: {material['tensile_strength']}, {material['compressive_strength']}\n")
    print("Predicted over measured life:")
    each = tests[["peak", "passes"]].assign(runout=runout).join(ratios)
    print(each.to_string(index=False, float_format="{:.3g}".format))
    print(f"\nOf the {np.sum(~runout)} failures:")
    summary = np.exp(np.log(ratios[~runout]).agg(["mean", "min", "max"]))
    print(summary.rename({"mean": "geometric mean"}).to_string(float_format="{:.3g}".format))
    shown = {name: lives[name].to_numpy() for name in ("linear Goodman", "full diagram")}
    title = "DD16 under WISPERX; open markers are a run-out"
    figure = experiment_figure(tests["passes"].to_numpy(), shown, runout, "passes", title)
    save(figure, str(arguments.figure.resolve()))


if __name__ == "__main__":
    main()
