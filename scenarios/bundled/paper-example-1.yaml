# Example 1 of Rosenberg and Lund (2006), in the round acre-foot figures behind its tables.
# The banks start full and meet a call of 20 kaf a month, which rule 3 keeps up for 100 months.
# The paper's availabilities are left out: they change none of its results.
name: Rosenberg and Lund (2006), example 1
unit: kaf
price_unit: USD/af
discount_rate: 0.05
start: 2000-10
months: 120
aquifers:
  - {name: A, capacity: 400, initial_storage: 400, max_pumping: 7, max_recharge: 4, recovery: 0.96, recharge_cost: 30, use_cost: 120, use_value: 1000}
  - {name: B, capacity: 200, initial_storage: 200, max_pumping: 6, max_recharge: 3, recovery: 0.93, recharge_cost: 10, use_cost: 110, use_value: 1000}
  - {name: C, capacity: 600, initial_storage: 600, max_pumping: 8, max_recharge: 4, recovery: 0.90, recharge_cost: 35, use_cost: 80, use_value: 1000}
  - {name: D, capacity: 800, initial_storage: 800, max_pumping: 15, max_recharge: 5, recovery: 0.92, recharge_cost: 45, use_cost: 60, use_value: 1000}
supply: 0
demand: 20
policy: {recharge: min-fill-time, withdrawal: max-duration}
