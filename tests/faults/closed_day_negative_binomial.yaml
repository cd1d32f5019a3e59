# Closed on Sundays, so mean demand is 30/7.
periods: 700
suppliers: [mill]
nodes:
  shop:
    demand: {kind: negative_binomial, mean: [5, 5, 5, 5, 5, 5, 0], sd: [3, 3, 3, 3, 3, 3, 0]}
    policy: {kind: base_stock, level: 20}
links:
  - {from: mill, to: shop, lead_time: 1}
