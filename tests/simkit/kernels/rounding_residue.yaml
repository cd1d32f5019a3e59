format: 1
periods: 29
warmup: 9
suppliers:
  supplier_1:
    disruptions:
      - {time_to_failure: {kind: exponential, mean: 2}, duration: 2}
      - {time_to_failure: {kind: exponential, mean: 8}, duration: {kind: geometric, mean: 4}}
nodes:
  node_1:
    policy: {kind: base_stock, max_order: 8.0, level: 0.3}
    demand: {kind: sequence, values: [0.0]}
    holding_cost: 1
    initial_stock: 3.4
    sourcing: first_available
    output_capacity: 8.3
    price: 9
    unit_value: 9
    waste_cost: 1
  node_2:
    policy: {kind: min_max, min_order: 7.4, max_order: 12.0, reorder_point: 0.0, level: 0.0}
    holding_cost: 1
    shortage_cost: 9
    sourcing: assemble
    storage_capacity: 30.3
    price: 9
    shelf_life: 4
    waste_cost: 9
    disruptions:
      - {start: 7, duration: 4}
      - {start: 1, duration: 2}
  node_3:
    policy: {kind: forecast, review_period: 2, cover: 4, safety_stock: 7.5, window: 1}
    holding_cost: 2.5
    shortage_cost: 9
    allocation: priority
    output_capacity: 11.5
    price: 9
    waste_cost: 1
  node_4:
    policy: {kind: echelon_base_stock, level: 42.4}
    demand: {kind: sequence, values: [0.2]}
    holding_cost: 1
    shortage_cost: 1
    sourcing: assemble
    storage_capacity: 32.7
    waste_cost: 1
    disruptions:
      - {start: 5, duration: {kind: geometric, mean: 4}}
      - {start: 3, duration: {kind: geometric, mean: 1}}
links:
  - from: node_2
    to: node_4
    lead_time: 0
    overtaking: false
    order_cost: 2.5
    unit_cost: 1
    truck_size: 6.0
    truck_cost: 7
    unit_emissions: 1
    truck_emissions: 2
    unfilled: cancel
    units: 2.7
    part_holding_cost: 2.5
  - from: supplier_1
    to: node_1
    lead_time: 3
    order_cost: 2.5
    unit_cost: 9
    transit_cost: 2.5
    unfilled: cancel
    loss_rate: 0.1
    loss_chance: 0.5
    disruptions:
      - {start: 3, duration: {kind: geometric, mean: 1}}
      - {start: 7, duration: 4}
  - from: node_2
    to: node_3
    lead_time: 2
    order_lead_time: 1
    transit_cost: 9
    truck_size: 5.7
    truck_cost: 7
    truck_emissions: 2
    loss_chance: 0.1
  - from: supplier_1
    to: node_4
    lead_time: 4
    overtaking: false
    order_cost: 2.5
    unit_cost: 9
    transit_cost: 9
    units: 1.2
    part_holding_cost: 0
  - from: node_1
    to: node_2
    lead_time: {kind: uniform, low: 0, high: 3}
    order_cost: 2.5
    transit_cost: 9
    capacity: 9.4
    units: 1.7
    part_holding_cost: 9
    loss_chance: 0.5
    in_transit: [3.9, 4.1, 3.0, 3.3]
