# At most 5% of deliveries may find the tank dry. A separate 200,000-day loop gives a cycle service
# of 94.1% at a reorder point of 125, and 96.8% at 130.
periods: 2000
warmup: 100
suppliers: [mill]
nodes:
  shop:
    holding_cost: 1
    demand: {kind: normal, mean: 25, sd: 11}
    policy: {kind: fixed_quantity, reorder_point: tune, quantity: 500}
links:
  - {from: mill, to: shop, lead_time: 4}
