format: 1
kind: spare_parts
periods: 3
warehouse: {lead_time: 1, holding_cost: 0.5, initial_stock: 10}
dealers:
  "007": {lead_time: 1, holding_cost: 1, shortage_cost: 9, demand: {kind: poisson, mean: 2}}
