# Orders on Monday and Thursday only, so order_cost is 2 * 70 / 7 = 20 a day.
period: day
start: 2026-01-05
periods: 28
warmup: 7
suppliers: [mill]
nodes:
  shop:
    demand: {kind: sequence, values: [10]}
    policy: {kind: base_stock, level: 50}
links:
  - from: mill
    to: shop
    lead_time: 1
    order_cost: 70
    order_days: [mon, thu]
