"""Tuning on the past and replaying what came after, for a network or a spare-parts plan."""
