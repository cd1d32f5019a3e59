"""How goods are divided, carried, lost and spoilt."""

from typing import Any

from simkit.rules.arithmetic import TINY, round_down, round_up
from simkit.rules.where import where


def portion(amount: Any, weight_so_far: Any, total_weight: Any, grain: Any) -> Any:
    """How much of `amount` goes to the claims so far, when it is divided by weight.

    Rounding the running total, not each claim, hands out exactly the amount, and leaves each claim
    within a grain of its exact share.
    """
    exact = amount * (weight_so_far / max(total_weight, 1e-30))
    return where(grain > 0.0, round_down(exact / max(grain, TINY) + 0.5) * grain, exact)


def trucks(quantity: Any, truck_size: Any) -> Any:
    return round_up(quantity / truck_size)


def lost_in_transit(quantity: Any, rate: Any, chance: Any, luck: Any, grain: Any) -> Any:
    """All of a delivery with probability `chance`, and otherwise the share `rate` of it.

    `luck` is uniform. It also rounds whole units up or down, so that the mean loss is right.
    """
    spare_luck = (luck - chance) / max(1.0 - chance, TINY)
    part = where(grain > 0.0, (quantity * rate + spare_luck) // 1.0, quantity * rate)
    return where(luck < chance, quantity, min(part, quantity))


def spoilt(on_hand: Any, fresh: Any) -> Any:
    """The oldest units go first, so any stock beyond the `fresh` recent receipts is too old."""
    return max(on_hand - max(fresh, 0.0), 0.0)
