# Goods last 5 days. They wait at the dc until day 3, and are asked for at the shop on day 8.
# So 10 are wasted and none sold.
shelf_life_from: supplier
periods: 10
suppliers: [mill]
nodes:
  dc: {shelf_life: 5, initial_stock: 10, policy: {kind: schedule, orders: [0]}}
  shop:
    shelf_life: 5
    shortage: lost
    demand: {kind: sequence, values: [0, 0, 0, 0, 0, 0, 0, 0, 10, 0]}
    policy: {kind: schedule, orders: [0, 0, 0, 10]}
links:
  - {from: mill, to: dc, lead_time: 1}
  - {from: dc, to: shop, lead_time: 1}
