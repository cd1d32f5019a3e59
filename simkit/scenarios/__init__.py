"""Streams of random numbers by seed and replication, and a cache of what is drawn."""
