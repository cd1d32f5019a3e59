"""Shipment plans for spare parts: the methods, the rolling horizon and its backtest."""
