format: 1
periods: 21
warmup: 9
suppliers: [supplier_1]
nodes:
  node_1:
    policy: {kind: fixed_quantity, review_period: 4, reorder_point: 7, quantity: 17, max_lots: 1}
    demand: {kind: geometric, mean: 7}
    holding_cost: 9
    shortage: lost
    shortage_cost: 9
    initial_stock: 7
    allocation: priority
    sourcing: assemble
    price: 9
    waste_cost: 9
    disruptions:
      - {start: 7, duration: {kind: geometric, mean: 2}}
      - {time_to_failure: {kind: exponential, mean: 6}, duration: 2}
  node_2:
    policy: {kind: base_stock, level: 88}
    demand: {kind: geometric, mean: 6}
    holding_cost: 2.5
    shortage_cost: 1
    price: 2.5
    unit_value: 2.5
    disruptions:
      - {start: 4, duration: 1}
  node_3:
    policy: {kind: forecast, cover: 1, safety_stock: 21, smoothing: 0.3}
    demand: {kind: uniform, low: 2, high: 12}
    holding_cost: 2.5
    shortage: lost
    initial_stock: 20
    sourcing: assemble
    waste_cost: 2.5
  node_4:
    policy: {kind: min_max, reorder_point: 6, level: 57}
    demand: {kind: intermittent, chance: 0.3, size: 15}
    holding_cost: 1
    shortage: lost
    sourcing: assemble
    unit_value: 2.5
    waste_cost: 9
  node_5:
    policy: {kind: schedule, orders: [14, 1], repeat: true}
    demand: {kind: negative_binomial, mean: 2, sd: 6}
    holding_cost: 1
    price: 2.5
    shelf_life: 4
    waste_cost: 1
links:
  - from: node_1
    to: node_2
    lead_time: 3
    overtaking: false
    order_cost: 9
    unit_cost: 9
    transit_cost: 9
    unit_emissions: 1
    share: 0.6666666666666666
    loss_chance: 0.1
  - from: supplier_1
    to: node_3
    lead_time: {kind: uniform, low: 2, high: 6}
    overtaking: false
    order_cost: 9
    unit_cost: 9
    transit_cost: 2.5
    capacity: 1
    part_holding_cost: 2.5
    loss_chance: 0.1
  - from: supplier_1
    to: node_1
    lead_time: 1
    order_cost: 9
    unit_cost: 9
    transit_cost: 2.5
    loss_rate: 0.5
    disruptions:
      - {start: 6, duration: {kind: geometric, mean: 2}}
      - {start: 6, duration: {kind: geometric, mean: 2}}
  - from: node_4
    to: node_5
    lead_time: 1
    unit_cost: 1
    truck_size: 6
    truck_cost: 7
    truck_emissions: 2
    unfilled: cancel
    share: 1.0
  - from: node_4
    to: node_2
    lead_time: 3
    overtaking: false
    order_cost: 9
    unit_cost: 9
    transit_cost: 9
    unit_emissions: 1
    share: 0.3333333333333333
    loss_chance: 0.1
  - from: node_3
    to: node_4
    lead_time: {kind: uniform, low: 1, high: 5}
    order_cost: 2.5
    unit_cost: 9
    units: 2
    disruptions:
      - {start: 0, duration: {kind: geometric, mean: 2}}
  - from: node_2
    to: node_3
    lead_time: {kind: uniform, low: 2, high: 3}
    order_lead_time: 1
    unit_emissions: 9
    capacity: 15
    units: 2
