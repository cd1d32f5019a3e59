"""Simulated annealing on a plan, compiled. Its own folder keeps its cache apart."""
