"""The cost of an element in passes of the fastest exact rainflow counter that we know."""

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

from benchmarks import elements, load_sets
from benchmarks.measure import Tasks, heading, scratch, seconds

BLOCK = 8  # elements per task, as in a large run of the paper's size


def one_pass(tasks: Tasks) -> float:
    """pyLife's time for one component of all histories: the mean over elements and components.

    Every seventh history is timed. Components that never vary are left out.
    """
    block, total, signals = tasks.block(), 0.0, 0
    histories = block.samples.size
    for history in range(0, histories, 7 if histories > 7 else 1):
        for element in range(block.elements):
            for signal in block.stress(element, history).astype(float):
                if np.ptp(signal):
                    total += seconds(
                        lambda s=signal: FourPointDetector(LoopValueRecorder()).process(s)
                    )
                    signals += 1
    return total / signals * histories


def main() -> None:
    heading(f"Passes per element, on one core, in blocks of {BLOCK}")
    print(f"{'':42} {'factor':>6} {'pass':>9} {'element':>9} {'passes':>7}")
    for make in (load_sets.synthetic, load_sets.dtu_windows, load_sets.dtu_run):
        loads = make()
        with scratch() as folder:
            for kind in elements.KINDS:
                own = [elements.element(kind, seed, loads) for seed in range(BLOCK)]
                tasks = Tasks.of(elements.study(folder, loads, own), folder)
                # Taking turns, so that both meet the same load on the machine.
                rounds = [(one_pass(tasks), seconds(tasks.both) / BLOCK) for _ in range(2)]
                yardstick, ours = np.min(rounds, axis=0)
                print(
                    f"{loads.name:24} {kind:17} {tasks.nonproportionality().mean():6.2f}"
                    f" {1e3 * yardstick:6.1f} ms {1e3 * ours:6.0f} ms {ours / yardstick:7.1f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
