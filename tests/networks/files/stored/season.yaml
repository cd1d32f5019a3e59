format: 1
kind: season
weeks: 6
planned_units: 200
assortment: {size: {S: 0.4, "007": 0.6}}
price: 20
demand: {volume_errors: [-0.2, 0.2]}
vendors: {maker: {unit_cost: 9, lead_time: 1}}
first_drop: {share: {tune: [0.2, 1.0], current: 0.5}}
reorders: {count: 1, first_week: 2}
