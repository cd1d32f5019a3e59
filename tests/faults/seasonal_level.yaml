# A level for each season: 14 and 48 are the 90% Poisson quantiles.
periods: 400
suppliers: [mill]
nodes:
  shop:
    holding_cost: 1
    shortage_cost: 9
    demand: {kind: poisson, mean: [10, 10, 40, 40]}
    policy: {kind: base_stock, level: [14, 48, 48, 14]}
links:
  - {from: mill, to: shop, lead_time: 1}
