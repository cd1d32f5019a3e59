"""The rules of the game, written once as small functions that both engines call.

A value here is a float on SimPy and a vector of runs in a kernel. So rules don't branch on
values: they use `where`, `min` and `max`.
"""
