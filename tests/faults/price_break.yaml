# 5.00 each, or 4.80 from 200 up: 10*4.8 + 10*10/200 + 0.02*105 = 50.6, and 52.1 at quantity 100.
periods: 400
suppliers: [mill]
nodes:
  shop:
    holding_cost: 0.02
    demand: {kind: sequence, values: [10]}
    policy: {kind: fixed_quantity, reorder_point: 10, quantity: 200}
links:
  - {from: mill, to: shop, lead_time: 1, order_cost: 10, unit_cost: 5, price_breaks: {200: 4.8}}
