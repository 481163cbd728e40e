# Example 2 of Rosenberg and Lund (2006), in the round acre-foot figures behind its tables.
# 200 kaf are recharged over 200 months. A call of 20 kaf a month follows, which the duration corner of rule 6
# keeps up for 28.5 months. The paper's K is unfilled room, so each capacity here is K plus the initial storage.
name: Rosenberg and Lund (2006), example 2
unit: kaf
price_unit: USD/af
start: 2000-10
months: 240
aquifers:
  - {name: A, capacity: 480, initial_storage: 80, max_pumping: 7, max_recharge: 4, recovery: 0.96, recharge_cost: 30, use_cost: 120, use_value: 1000}
  - {name: B, capacity: 300, initial_storage: 100, max_pumping: 6, max_recharge: 3, recovery: 0.93, recharge_cost: 10, use_cost: 110, use_value: 1000}
  - {name: C, capacity: 700, initial_storage: 100, max_pumping: 8, max_recharge: 4, recovery: 0.90, recharge_cost: 35, use_cost: 80, use_value: 1000}
  - {name: D, capacity: 900, initial_storage: 100, max_pumping: 15, max_recharge: 5, recovery: 0.92, recharge_cost: 45, use_cost: 60, use_value: 1000}
supply: {phases: [{value: 1, months: 200}, {value: 0}]}
demand: {phases: [{value: 0, months: 200}, {value: 20}]}
policy: {recharge: {rule: max-access-duration, target: 20}, withdrawal: max-duration}
