"""How cycle service is counted: the share of deliveries that follow no shortage since the last.

All that reaches a node in one period, or at one instant, is one delivery.
"""

from simkit.rules.arithmetic import TINY
from simkit.rules.lanes import where
from simkit.steps.state import Book, SiteState


def count_cycle(site: SiteState, unmet: float) -> None:
    """End the cycle if there has been a delivery, and then note any shortage that is left."""
    ended = where(site.delivered > TINY, 1.0, 0.0 * unmet)  # In the precision of `unmet`.
    site.cycles += ended
    site.short_cycles += ended * site.was_short
    site.was_short = where(unmet > TINY, 1.0, site.was_short - ended * site.was_short)
    site.delivered = 0.0


def rate_cycles(site: SiteState, total: Book) -> None:
    """A node that ran short and never had a delivery has had one cycle, which failed."""
    book = site.book
    book.cycles = max(site.cycles, site.was_short)
    book.full_cycles = site.cycles - site.short_cycles
    if site.has_customers:
        total.cycles += book.cycles
        total.full_cycles += book.full_cycles
