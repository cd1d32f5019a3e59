"""Time and memory to read a synthetic till of 5 million rows, each with its own timestamp."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import simkit

BATCH = 10_000


def write_till(path: Path, rows: int) -> int:
    """Returns the units of item 7."""
    rng, total = np.random.default_rng(0), 0
    with path.open("w") as file:
        file.write("Receipt,Time,Store,Item,Units,Price\n")
        for first in range(0, rows, BATCH):
            receipts = np.arange(first, first + BATCH)
            times = np.datetime64("2021-01-01T00:00:00") + receipts * 19
            items, units = rng.integers(0, 500, BATCH), rng.integers(1, 9, BATCH)
            total += int(units[items == 7].sum())
            columns = (each.tolist() for each in (receipts, times.astype(str), items, units))
            file.writelines(
                f"R{receipt},{when},Store {receipt % 40},Item {item},{sold},{item / 20:.2f}\n"
                for receipt, when, item, sold in zip(*columns, strict=True)
            )
    return total


def main() -> None:
    rows = 20_000 if "--quick" in sys.argv else 5_000_000
    with tempfile.TemporaryDirectory() as folder:
        till = Path(folder) / "till.csv"
        total, size = write_till(till, rows), till.stat().st_size
        start = time.process_time()
        history = simkit.History(file=till, date="Time", quantity="Units", where={"Item": "Item 7"})
        seconds = time.process_time() - start
    if history.timeline.values.sum() != total:
        sys.exit("The total is wrong.")
    # Linux counts kilobytes, and macOS bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(
        f"{rows:,} rows, {size / 1e6:.0f} MB: {seconds:.1f} CPU s, peak memory {peak / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    main()
