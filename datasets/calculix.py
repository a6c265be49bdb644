"""What the scripts that solve models with CalculiX share."""

import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path


def brick_cards(
    material: str, elements: Mapping[int, list[int]], modulus: float, poisson: float
) -> Iterator[str]:
    """Twenty-node bricks of one isotropic material, which also names their set."""
    yield f"*ELEMENT, TYPE=C3D20R, ELSET={material}"
    for number, nodes in elements.items():
        yield f"{number}, {str(nodes[:10])[1:-1]},\n{str(nodes[10:])[1:-1]}"
    yield f"*MATERIAL, NAME={material}\n*ELASTIC\n{modulus}, {poisson}"
    yield f"*SOLID SECTION, ELSET={material}, MATERIAL={material}"


def solve(deck: Iterable[str], work: Path) -> None:
    """Leaves model.frd and model.dat in the folder."""
    if not shutil.which("ccx"):
        sys.exit("CalculiX's ccx is not on the PATH. On Debian, install calculix-ccx.")
    write_files(work, {"model.inp": deck})
    solved = subprocess.run(["ccx", "model"], cwd=work, capture_output=True, text=True)
    if "Job finished" not in solved.stdout:
        sys.exit(f"CalculiX failed:\n{solved.stdout[-2000:]}")


def write_files(folder: Path, files: Mapping[str, Iterable[str]]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
