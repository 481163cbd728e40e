# An invented agency with every term. Stored results depend on each line, so never edit it.
name: An agency with every term
unit: kaf
price_unit: USD/af
start: 2030-03
months: 48
year_start: January
discount_rate: 4%
price_escalation: 3%
sources:
  - {name: Creek, price: 10, supply: {mean: 24 kaf/year, cv: 0.4, pattern: [16, 18, 16, 11, 7, 4, 2, 2, 2, 3, 7, 12]}}
  - name: Project
    price: 70
    supply: {values: [95, 20, 100, 10, 45, 85, 30, 70], years: calendar, start: 1995-01, unit: percent, of: 150 kaf/year, pattern: even}
demand: {value: 108 kaf/year, growth: 1%, pattern: [5, 5, 6, 7, 9, 11, 12, 12, 11, 9, 7, 6]}
reservoirs:
  - name: Carryover
    capacity: 14
    initial_storage: 8
    keeps_years: 1
    max_release: 1.2
    annual_loss: {by: Project, table: [[70%, 0], [100%, 40%]]}
  - {name: Lake, capacity: 8, initial_storage: 6, min_storage: 1, max_fill: 0.9, max_release: 0.6, evaporation: 0.8%}
aquifers:
  - name: Basin
    capacity: 70
    initial_storage: 45
    min_storage: 5
    max_pumping: 2.6
    max_recharge: {by_month: [2, 2, 2, 1.5, 1, 0.5, 0.5, 0.5, 1, 1, 1.5, 2]}
    natural_recharge: 2 kaf/year
    recharge_cost: 20
    use_cost: 100
    concentration: 300
    well_curve: [[0, 0.5, 2], [75%, 1, 1]]
    recharge_decay: {per_month: 0.1, floor: 0.4, rebound: 0.3}
    availability: {mean: 0.9, sd: 0.05, by_supply: [[0.3, 0.7], [0.9, 1]]}
  - name: Far bank
    capacity: 50
    initial_storage: 25
    max_pumping: 2
    max_recharge: 2.2
    recovery: 0.9
    annual_loss: 2%
    delay_months: 2
    annual_put_limit: 12
    annual_put_used: 4
    annual_take_limit: {by: Project, table: [[0, 8], [100%, 16]]}
    annual_take_used: 3
    contract_year_start: July
    recharge_cost: 70
    use_cost: 160
    annual_fee: 40000
    price_escalation: 5%
    concentration: 650
    outages: {mean_months_between: 18, mean_months: 2, stops: withdrawal}
  - {name: New bank, open: false, capacity: 20, max_pumping: 1, max_recharge: 1.4, keeps_years: 2, recharge_cost: 45, use_cost: 130, concentration: 420}
purchases:
  - {name: Market, max_rate: 1, annual_limit: 5, price: {by: Project, table: [[10%, 1400], [60%, 300]]}}
  - {name: Option, max_rate: 0.7, annual_limit: 3, contract_year_start: May, price: 650}
events:
  - {date: 2030-11, aquifer: New bank, open: true}
  - {date: 2031-09, reservoir: Lake, capacity: 4}
  - {date: 2032-04, aquifer: Basin, max_pumping: 3.1, use_cost: 115}
  - {date: 2032-08, purchase: Option, price: 800}
  - {date: 2033-10, aquifer: Far bank, lost: true}
outages: [{name: Canal, aquifers: [Far bank, New bank], purchases: [Market], mean_months_between: 24, mean_months: 1.5}]
shared_limits: [{name: Plant, aquifers: [Basin, Far bank], max_pumping: 3.6, max_recharge: 3.2}]
blending: {max_concentration: 480}
availability: {redraw: month, persistence: 0.3}
drought: {depth: 0.3, start: 2031-05, months: 8, sources: [Project]}
drought_stages: {of: [Basin, Lake], declared_in: April, stages: [{below: 45, cut: 8%}, {below: 25, cut: 20%}]}
shortage_cost: [[0, 700], [10%, 1300], [25%, 4000]]
policy:
  name: priority
  take: [Carryover, {from: [Basin, Far bank], rule: max-duration, down_to: 40%}, New bank, Option, Lake, Market, Far bank, Basin]
  put: [{to: Basin, up_to: 70%}, {to: Lake, up_to: 60%}, Carryover, [Far bank, New bank], Lake, Basin]
  move: [{from: Carryover, down_to: 50%, to: Far bank}, {from: Market, to: Basin, up_to: 35%}]
ensemble: {realizations: 3, seed: 2, hydrology: {method: bootstrap, block_years: 1}}
