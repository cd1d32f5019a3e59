"""Spare parts: what one warehouse ships to its dealers and orders, after Çelebi (2015)."""
