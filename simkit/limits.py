"""Limits on the size of a run: far above real use, and checked before any work is done."""

from simkit.errors import refuse

MOST_PERIODS = 10_000_000
MOST_REPLICATIONS = 10_000_000
MOST_CUSTOMERS = 20_000_000  # At one node in one continuous-time run.
MOST_TRACE_ROWS = 20_000_000
MOST_BYTES = 4 * 2**30  # For one group of runs that are side by side.
MOST_SECONDS = 24 * 3600  # Estimated, on one core, for one call.


def at_most(place: str, amount: float, limit: float, unit: str, fix: str) -> None:
    if amount > limit:
        raise refuse(place, f"{amount:,.0f} {unit} is over the limit of {limit:,.0f}", fix)


def check_work(replications: int, candidates: int, seconds_per_run: float) -> None:
    at_most("replications", replications, MOST_REPLICATIONS, "replications", "Ask for fewer")
    seconds = replications * candidates * seconds_per_run
    fix = "Use fewer replications, periods or candidates, or split the work into several calls"
    at_most("replications", seconds, MOST_SECONDS, "seconds of estimated work", fix)
