"""Who gets scarce stock. Each file here holds one rule."""

from typing import Annotated

from simkit.model.allocation_rules.base import Allocation as Allocation
from simkit.model.allocation_rules.base import CustomAllocation as CustomAllocation
from simkit.model.rule_spec import kinds_in, one_rule

ALLOCATION = kinds_in(__name__, Allocation)
AnyAllocation = Annotated[str | Allocation, one_rule(ALLOCATION, CustomAllocation, words=True)]
