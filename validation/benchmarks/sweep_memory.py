"""The peak memory of a sweep of 1,000 small runs and of 10,000: `python -m validation.benchmarks.sweep_memory`.

Each sweep has a fresh process and one worker, so that the peak of that process is all the memory that it needed.
"""

import argparse
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import surge

_MEGABYTE = 1e6
_HEADER = ("Runs", "Peak memory (MB)", "The Dataset (MB)", "Histories not kept (MB)")
_VARY = {"links.main.wave_speed": {"spread": "15 %"}, "links.valve.opening.duration": {"uniform": ["1 s", "20 s"]}}


def _closure() -> "surge.Case":
    """A valve shuts at the end of a main of about 20 reaches, and the run takes 2,000 steps."""
    pipe = {"length": "1 km", "diameter": "500 mm", "wave_speed": "1000 m/s", "friction_factor": 0.02}
    valve = {"diameter": "500 mm", "loss": 2000, "opening": {"from": 1, "to": 0, "duration": "5 s"}}
    return surge.Case(
        settings={"duration": "100 s", "time_step": "0.05 s"},
        nodes={
            "lake": {"type": "reservoir", "head": "150 m", "elevation": 0},
            "end": {"elevation": 0},
            "air": {"type": "reservoir", "head": 0, "elevation": 0},
        },
        links={
            "main": {"type": "pipe", "from": "lake", "to": "end", **pipe},
            "valve": {"type": "valve", "from": "end", "to": "air", **valve},
        },
        limits={"max_pressure": "20 bar"},
    )


def _peak_bytes() -> int:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    else:
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _measure(runs: int) -> tuple[int, int, int]:
    """In bytes: the peak, the outcome of the sweep, and the histories of as many single runs."""
    case = _closure()
    histories = sum(each.nbytes for each in surge.simulate(case).data_vars.values() if "time" in each.dims)
    swept = surge.sweep(case, _VARY, samples=runs, workers=1)
    if swept["failed"].any():
        raise surge.SolverError(f"{int(swept['failed'].sum())} of the {runs} runs failed")
    return _peak_bytes(), swept.nbytes, runs * histories


def _in_fresh_process(runs: int) -> tuple[int, int, int]:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measure, runs).result()


def main(arguments: Sequence[str] | None = None) -> None:
    """Print a Markdown table with a row for each number of runs."""
    parser = argparse.ArgumentParser(prog="python -m validation.benchmarks.sweep_memory", description=__doc__)
    parser.add_argument("runs", type=int, nargs="*", default=[1_000, 10_000], help="the numbers of runs")
    counts = parser.parse_args(arguments).runs
    if min(counts) < 1:
        parser.error("a sweep needs at least one run")
    _in_fresh_process(1)  # Compiling takes more memory than any sweep, so it is done apart.
    print(f"| {' | '.join(_HEADER)} |\n{'|--:' * len(_HEADER)}|")
    for runs in counts:
        sizes = " | ".join(f"{size / _MEGABYTE:,.1f}" for size in _in_fresh_process(runs))
        print(f"| {runs:,} | {sizes} |", flush=True)


if __name__ == "__main__":
    main()
