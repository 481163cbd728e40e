format_version: 1
name: Every kind of term
unit: kaf
price_unit: USD/af
start: 2030-01
months: 18
year_start: October
discount_rate: 4%
price_escalation: 0.02
aquifers:
  - name: North
    capacity: 0.4 maf
    initial_storage: 50%
    max_pumping: 120 cfs
    max_recharge: {by_month: [4, 4, 4, 3, 2, 1, 0, 0, 1, 2, 3, 4]}
    recovery: 96%
    recharge_cost: 30
    use_cost: 0.1 USD/m3
    use_value: 1000
    availability: {mean: 0.9, sd: 0.05, by_supply: [{supply: 0.3, factor: 0.5}, {supply: 0.9, factor: 1}]}
    concentration: 300 mg/L
    min_storage: 20
    annual_loss: 1%
    delay_months: 2
    annual_take_limit: 60 kaf/year
    annual_take_used: 50
    annual_put_limit: 30
    annual_put_used: 5
    contract_year_start: 3
    well_curve: [{storage: 0, pumping_factor: 0.5, cost_factor: 2}, [75%, 1, 1]]
    recharge_decay: {per_month: 0.1, floor: 0.4, rebound: 0.3}
    annual_fee: 5000 USD/year
    price_escalation: 3%
    outages: {mean_months_between: 2 years, mean_months: 2, stops: withdrawal}
  - {name: South, capacity: 100, max_pumping: 6, max_recharge: 3, concentration: 700, open: false}
events:
  - {date: 2030-06, aquifer: South, open: true, max_pumping: {value: 5, growth: 10%}}
  - {date: 14, aquifer: North, lost: true}
outages:
  - {name: Canal, aquifers: [North, South], mean_months_between: 30, mean_months: 1.5}
shared_limits:
  - {name: Plant, aquifers: [North, South], max_pumping: 9, max_recharge: 80 cfs}
blending: {max_concentration: 500, supply_concentration: 100}
availability: {distribution: beta, redraw: month, correlation: [[1, 0.5], [0.5, 1]], persistence: 0.3, reliability: 0.8}
supply:
  values: [9, 9, 30, 50, 60, 70, 60, 40, 20, 9, 5, 5, 5, 9, 20, 20, 30, 30, 20, 20, 9, 5, 5, 5]
  start: 1990-10
  above: 2
  scale: 0.9
  min: 1
  max: 800 cfs
  growth: -1%
demand:
  phases: [{value: 20, months: 6}, {value: 300 kaf/year, start: 2030-07}]
  pattern: [1, 1, 1, 2, 2, 3, 3, 3, 2, 2, 1, 1]
  dry_years: {below: 80%, rise: 10%}
history: [9, 9, 30, 50, 60, 70, 60, 40, 20, 9, 5, 5]
drought: {depth: 0.2, start: 2030-03, months: 5, driest_years: 1, times: 2, months_between: 3}
drought_stages: [{below: 30%, cut: 0.1}, {below: 50, cut: 0.3}]
shortage_cost: [{above: 0, price: 500}, {above: 0.2, price: 2000}]
ensemble: {realizations: 5, seed: 3, hydrology: {method: bootstrap, block_years: 1}}
policy: {recharge: {rule: min-fill-time}, withdrawal: longest-first}
