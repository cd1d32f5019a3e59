# An open order of 100 is due on day 10, and the lead time is 2. Counting only what is due within
# the lead time, 5 a day is ordered and nothing is lost.
periods: 14
suppliers: [mill]
nodes:
  shop:
    initial_stock: 10
    shortage: lost
    due_within: 2
    demand: {kind: sequence, values: [5]}
    policy: {kind: base_stock, level: 15}
links:
  - {from: mill, to: shop, lead_time: 2, in_transit: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 100]}
