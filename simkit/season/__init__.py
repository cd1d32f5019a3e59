"""A retail season: what to buy before it, how to reorder during it, and from whom."""

from simkit.season.model import Season
from simkit.season.parts import FirstDrop, Markdown, Reorders, Sku, TrueDemand, Vendor

__all__ = ["FirstDrop", "Markdown", "Reorders", "Season", "Sku", "TrueDemand", "Vendor"]
