"""Describing a history of demand, and fitting distributions to it."""
