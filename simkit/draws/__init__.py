"""Random inputs of a network: demand, lead times and outages, the same for both engines."""
