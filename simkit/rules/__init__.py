"""Formulas on plain quantities, for the steps, the policies and the other kinds of model.

A `float` here is one number on SimPy and a vector of runs in a kernel. So formulas don't branch on
values: they use `where`, `min` and `max`.
"""
