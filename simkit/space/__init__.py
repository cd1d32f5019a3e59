"""What an optimiser may choose: decisions, bounds and starting points."""
