# ILLUSTRATIVE. An invented California contractor: its allocations, terms and prices describe no real agency.
name: A whole agency (illustrative)
unit: kaf
price_unit: USD/af
start: 2030-01
months: 240
year_start: January
sources:
  - name: Creek
    supply: {mean: 7 kaf/year, cv: 0.4, pattern: [16, 18, 16, 11, 7, 4, 2, 2, 2, 3, 7, 12]}
  - name: Project                # each year's allocation, in percent of the contract
    price: 70
    supply:
      values: [75, 100, 60, 35, 40, 80, 65, 90, 20, 10, 25, 60, 85, 45, 100, 70, 55, 30, 95, 50,
               65, 15, 35, 75, 100, 60, 45, 80, 20, 70]
      years: calendar
      start: 1995-01
      unit: percent
      of: 80 kaf/year
      pattern: demand
demand: {value: 48 kaf/year, growth: 0.5%, pattern: [5, 5, 6, 7, 9, 11, 12, 12, 11, 9, 7, 6]}
reservoirs:
  - name: Carryover              # kept for one more year, and spills when the project is wet
    capacity: 20
    initial_storage: 10
    keeps_years: 1
    annual_loss: {by: Project, table: [[70%, 0], [100%, 50%]]}
  - {name: Lake, capacity: 8, initial_storage: 6, min_storage: 1, max_release: 0.6, evaporation: 0.6%}
aquifers:
  - name: Basin
    capacity: 120
    initial_storage: 90
    max_pumping: 1.8
    max_recharge: 0.8
    natural_recharge: 1.2 kaf/year
    recharge_cost: 20
    use_cost: 100
  - name: Far bank               # returns less when the project is dry
    capacity: 80
    initial_storage: 35
    max_pumping: 1.5
    max_recharge: 1.5
    recovery: 0.9
    annual_put_limit: 12
    annual_take_limit: {by: Project, table: [[0, 9], [100%, 18]]}
    recharge_cost: 70
    use_cost: 160
purchases:
  - {name: Market, max_rate: 1, annual_limit: 6, price: {by: Project, table: [[10%, 1200], [60%, 300]]}}
drought_stages:
  of: [Basin]
  declared_in: April
  stages: [{below: 50%, cut: 10%}, {below: 25%, cut: 25%}]
shortage_cost: [[0, 1500], [10%, 2500], [25%, 5000]]
policy:
  name: priority
  take: [Carryover, {from: Basin, down_to: 60%}, Far bank, Lake, Market, Basin]
  put: [{to: Basin, up_to: 80%}, {to: Carryover, up_to: 50%}, Far bank, Lake, Basin, Carryover]
  move: [{from: Carryover, down_to: 50%, to: Far bank}]
ensemble: {realizations: 200, seed: 1, hydrology: bootstrap}
