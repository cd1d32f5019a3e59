format: 1
periods: 60
warmup: 20
suppliers: [mill]
nodes:
  depot:
    holding_cost: 1
    policy: {kind: base_stock, level: {tune: auto, current: 70}}
  "007":
    holding_cost: 2
    shortage: lost
    shortage_cost: 9
    demand: {kind: sequence, values: [10]}
    policy: {kind: min_max, reorder_point: {tune: [0, 30], current: 10}, level: 30}
links:
  - {from: mill, to: depot, lead_time: 4, order_cost: 50}
  - {from: depot, to: "007", lead_time: 1}
