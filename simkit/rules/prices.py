"""What an order saves under price breaks."""

from simkit.rules.arithmetic import TINY
from simkit.rules.lanes import where


def discount(
    order: float, price: float, sizes: list[float], prices: list[float], is_incremental: bool
) -> float:
    """How much less than `price` for each unit an order costs. The breaks' sizes rise."""
    saved = 0.0
    for index in range(len(sizes)):
        beyond = order - sizes[index]
        units = max(beyond, 0.0) if is_incremental else where(beyond > -TINY, order, 0.0)
        saved += (price - prices[index]) * units
        price = prices[index]
    return saved
