"""What every allocation rule has, and a user's own."""

from typing import Literal

from simkit.model.custom import Custom
from simkit.model.rule_spec import RuleSpec
from simkit.steps.state import AllocationRule


class Allocation(RuleSpec):
    """How a site that is short shares its stock among nodes. Its own customers come first."""


class CustomAllocation(Custom, Allocation):
    """Shares out scarce `stock`. `owed` maps buyers to quantities, and so does the answer."""

    runs_as = AllocationRule
    offers = ("stock", "owed", "time", "node")
    kind: Literal["custom"] = "custom"
    """Names this kind in a model file."""
