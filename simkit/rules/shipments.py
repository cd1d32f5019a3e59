"""How goods are divided, carried and lost."""

from simkit.rules.arithmetic import TINY, round_down, round_up
from simkit.rules.lanes import floor, where


def portion(amount: float, weight_so_far: float, total_weight: float, grain: float) -> float:
    """How much of `amount` goes to the claims so far, when it is divided by weight.

    Rounding the running total, not each claim, hands out exactly the amount, and leaves each claim
    within a grain of its exact share.
    """
    exact = amount * (weight_so_far / max(total_weight, 1e-30))
    return where(grain > 0.0, round_down(exact / max(grain, TINY) + 0.5) * grain, exact)


def trucks(quantity: float, truck_size: float) -> float:
    return round_up(quantity / truck_size)


def lost_in_transit(
    quantity: float, rate: float, chance: float, luck: float, grain: float
) -> float:
    """All of a delivery with probability `chance`, and otherwise the share `rate` of it.

    `luck` is uniform. It also rounds whole units up or down, so that the mean loss is right.
    """
    spare_luck = (luck - chance) / max(1.0 - chance, TINY)
    part = where(grain > 0.0, floor(quantity * rate + spare_luck), quantity * rate)
    return where(luck < chance, quantity, min(part, quantity))
