# An invented agency with the four aquifers of Rosenberg and Lund (2006). Its supply is a share of a river that has
# the statistics of the Sacramento four-river flow, water years 1921-2021 (California Department of Water Resources).
name: Four banks in a drought
unit: kaf
price_unit: USD/af
start: 2030-10
months: 360
aquifers:
  - {name: A, capacity: 400, initial_storage: 200, max_pumping: 7, max_recharge: 4, recovery: 0.96, recharge_cost: 30, use_cost: 120, use_value: 1000, availability: {mean: 0.9, sd: 0.04}}
  - {name: B, capacity: 200, initial_storage: 100, max_pumping: 6, max_recharge: 3, recovery: 0.93, recharge_cost: 10, use_cost: 110, use_value: 1000, availability: {mean: 0.9, sd: 0.04}}
  - {name: C, capacity: 600, initial_storage: 300, max_pumping: 8, max_recharge: 4, recovery: 0.90, recharge_cost: 35, use_cost: 80, use_value: 1000, availability: {mean: 0.9, sd: 0.04}}
  - {name: D, capacity: 800, initial_storage: 400, max_pumping: 15, max_recharge: 5, recovery: 0.92, recharge_cost: 45, use_cost: 60, use_value: 1000, availability: {mean: 0.9, sd: 0.04}}
supply:
  mean: 17369 kaf/year
  cv: 0.452
  autocorrelation: 0.077
  pattern: {oct: 0.0269, nov: 0.0458, dec: 0.0933, jan: 0.1258, feb: 0.1395, mar: 0.1526,
            apr: 0.1416, may: 0.1263, jun: 0.0704, jul: 0.0330, aug: 0.0229, sep: 0.0217}
  scale: 0.04
  max: 60
demand: 36
drought: {depth: 0.4, start: 2035-10, months: 60}
ensemble: {realizations: 1000, seed: 1}
