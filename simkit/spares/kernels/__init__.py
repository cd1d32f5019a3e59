"""The compiled parts of a plan: its exact cost, its repair and the lot-sizing programme."""
