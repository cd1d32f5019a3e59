# No purchase order may be below 50.
periods: 6
suppliers: [near, far]
nodes:
  shop:
    demand: {kind: sequence, values: [10]}
    policy: {kind: base_stock, level: 30}
links:
  - {from: near, to: shop, lead_time: 1, share: 0.3, min_order: 50}
  - {from: far, to: shop, lead_time: 3, share: 0.7, min_order: 50}
