"""How a node divides an order among suppliers. Each file here holds one rule."""

from typing import Annotated

from simkit.model.rule_spec import kinds_in, one_rule
from simkit.model.sourcing_rules.base import CustomSourcing as CustomSourcing
from simkit.model.sourcing_rules.base import Sourcing as Sourcing
from simkit.model.sourcing_rules.dual_index import DualIndex as DualIndex

SOURCING = kinds_in(__name__, Sourcing)
AnySourcing = Annotated[str | Sourcing, one_rule(SOURCING, CustomSourcing, words=True)]
