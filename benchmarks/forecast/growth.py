"""The CPU time and peak memory of a forecast at ten times its size, as ratios to the usual size.

python -m benchmarks.forecast.growth
"""

import time
import tracemalloc

from benchmarks.forecast.designs import forecast, make_plants
from cotaxa.forecast.tables import scores

USUAL = {"weeks": 104, "studies": 2, "taxa": 100}


def cost(size: dict[str, int]) -> tuple[float, float]:
    dataset, start = make_plants(0, lead=1.0, **size), time.process_time()
    scores(forecast(dataset, ["ensemble", "joint"], origins=4))
    seconds = time.process_time() - start
    tracemalloc.start()  # in a second run, as tracing slows it
    scores(forecast(dataset, ["ensemble", "joint"], origins=4))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main() -> None:
    cost(USUAL)  # loads the libraries and the solver
    seconds, megabytes = cost(USUAL)
    print(f"usual: {seconds:.1f} s, {megabytes:.0f} MB")
    for name, count in USUAL.items():
        larger = cost(USUAL | {name: 10 * count})
        print(
            f"{name}: {larger[0] / seconds:.1f}× time, {larger[1] / megabytes:.1f}× memory",
            flush=True,
        )


if __name__ == "__main__":
    main()
