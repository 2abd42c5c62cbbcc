"""Peak memory and time to read and match 2,000 samples × 200,000 ASVs at 1% density.

Usage: python benchmarks/large_table.py [--samples N] [--features N]

Each case runs in a process of its own. The peer, biom-format, only loads the same BIOM file.
Exits with 1 if cotaxa needs more than 1.5 GB.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LIMIT_MB = 1500
DENSITY = 0.01
BASES = 250
GENERA = 3000


def _study(table: str, **settings: object) -> dict[str, object]:
    return {"table": table, "metadata": "samples.tsv", "taxonomy": "taxonomy.tsv"} | settings


def _halves(table: str) -> dict[str, object]:
    return {site: _study(table, where={"site": site}) for site in ("north", "south")}


_TRIMMED = {"north": _study("north.biom"), "south": _study("south.biom", taxonomy="short.tsv")}
CASES: dict[str, tuple[object, str] | None] = {
    "biom-format, load only": None,
    "one BIOM table, two studies, by ASV": (_halves("table.biom"), "auto"),
    "one BIOM table, two studies, by genus": (_halves("table.biom"), "genus"),
    "one text table, two studies, by ASV": (_halves("table.tsv"), "auto"),
    "two BIOM tables, trimmed differently, by ASV": (_TRIMMED, "auto"),
}


def write_inputs(folder: Path, samples: int, features: int) -> None:
    """Simulated counts, whose feature ids are their sequences: the longest kind of id."""
    import h5py
    import numpy as np
    from biom import Table
    from scipy.sparse import csr_matrix, random_array

    rng = np.random.default_rng(1)
    letters = np.frombuffer(b"ACGT", np.uint8)[rng.integers(0, 4, (features, BASES), np.uint8)]
    long = [row.tobytes().decode() for row in letters]
    short = [sequence[:150] for sequence in long]
    names = [f"sample{number}" for number in range(samples)]
    counts = random_array((features, samples), density=DENSITY, format="csr", random_state=rng)
    counts.data = np.ceil(counts.data * 50)
    half = samples // 2
    for name, ids, part in (
        ("table", long, slice(None)),
        ("north", long, slice(half)),
        ("south", short, slice(half, None)),
    ):
        with h5py.File(folder / f"{name}.biom", "w") as file:
            Table(csr_matrix(counts[:, part]), ids, names[part]).to_hdf5(file, "simulated")
    with (folder / "table.tsv").open("w") as file:
        print("#OTU ID", *names, sep="\t", file=file)
        for row, feature in enumerate(long):
            cells = ["0"] * samples
            for at in range(counts.indptr[row], counts.indptr[row + 1]):
                cells[counts.indices[at]] = f"{counts.data[at]:.0f}"
            print(feature, "\t".join(cells), sep="\t", file=file)
    lineages = [
        f"d__Bacteria;p__P{n // 300};c__C{n // 100};o__O{n // 30};f__F{n // 10};g__G{n}"
        for n in rng.integers(0, GENERA, features)
    ]
    for name, ids in (("taxonomy", long), ("short", short)):
        rows = map("\t".join, zip(ids, lineages, strict=True))
        (folder / f"{name}.tsv").write_text("\n".join(["Feature ID\tTaxon", *rows, ""]))
    lines = [
        f"{name}\t{'north' if at < half else 'south'}\t{rng.normal():.4f}"
        for at, name in enumerate(names)
    ]
    (folder / "samples.tsv").write_text("\n".join(["sample-id\tsite\ty", *lines, ""]))


def run_case(name: str, folder: Path) -> dict[str, float]:
    start = time.process_time()
    if (case := CASES[name]) is None:
        import biom

        taxa = biom.load_table(str(folder / "table.biom")).shape[0]
    else:
        from cotaxa.config import resolve_config
        from cotaxa.intake import load_studies

        settings = {"responses": ["y"], "studies": case[0], "taxa": {"level": case[1]}}
        taxa = len(load_studies(resolve_config(settings, folder, name)).dataset.taxa)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    return {"taxa": taxa, "seconds": time.process_time() - start, "peak": peak}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--features", type=int, default=200_000)
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        task, folder = options.child
        if task == "write":
            write_inputs(Path(folder), options.samples, options.features)
        else:
            print(json.dumps(run_case(task, Path(folder))))
        return 0
    over_limit = False
    with tempfile.TemporaryDirectory() as folder:

        def child(task: str) -> bytes:
            # A child inherits its parent's peak, so the parent does none of the work itself.
            command = [sys.executable, __file__, *sys.argv[1:], "--child", task, folder]
            return subprocess.check_output(command)

        child("write")
        print("| case | taxa | CPU seconds | peak MB |\n|---|---|---|---|")
        for name, case in CASES.items():
            result = json.loads(child(name))
            print(
                f"| {name} | {result['taxa']:,} | {result['seconds']:.1f} | {result['peak']:.0f} |"
            )
            over_limit |= case is not None and result["peak"] > LIMIT_MB
    return int(over_limit)


if __name__ == "__main__":
    sys.exit(main())
