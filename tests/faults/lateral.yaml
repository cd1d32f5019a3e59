# A shop that is short borrows from its sister the same day. The cost is then that of one
# newsvendor with 34 units against Poisson(30), and without sharing it is about 20.8.
periods: 300
warmup: 20
suppliers: [mill]
nodes:
  a: {holding_cost: 1, shortage_cost: 10, demand: {kind: poisson, mean: 5}, policy: {kind: base_stock, level: 17}}
  b: {holding_cost: 1, shortage_cost: 10, demand: {kind: poisson, mean: 5}, policy: {kind: base_stock, level: 17}}
links:
  - {from: a, to: b, lead_time: 0, emergency: true}
  - {from: b, to: a, lead_time: 0, emergency: true}
  - {from: mill, to: a, lead_time: 3}
  - {from: mill, to: b, lead_time: 3}
