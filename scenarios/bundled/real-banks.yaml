# ILLUSTRATIVE. Capacities and yearly amounts are of the size that California banks have published. The agency, the
# storages, the prices, the curves and the events are invented, and describe no real bank's operation.
# In the drought the banks hold plenty, yet demand goes unmet: the water is stranded.
name: Banks of real size in a drought (illustrative)
unit: kaf
price_unit: USD/af
start: 2030-10
months: 240
price_escalation: 2%
aquifers:
  - name: Fan                   # about the size of the Kern Water Bank
    capacity: 1500
    initial_storage: 900
    max_pumping: 24
    max_recharge: 72
    annual_take_limit: 240
    recovery: 0.9
    recharge_cost: 20
    use_cost: 90
    use_value: 1000
    recharge_decay: {per_month: 0.07, floor: 0.42, rebound: 0.25}
    well_curve:
      - {storage: 0%, pumping_factor: 0.4, cost_factor: 1.6}
      - {storage: 60%, pumping_factor: 1, cost_factor: 1}
  - name: Exchange              # about the size of Semitropic
    capacity: 1650
    initial_storage: 1000
    max_pumping: 220 kaf/year
    max_recharge: 25
    recovery: 0.9
    recharge_cost: 70
    use_cost: 130
    use_value: 1000
    availability:               # with no canal water to exchange, only the pump-back of 90 kaf a year is left
      by_supply: [{supply: 0.4, factor: 0.41}, {supply: 0.8, factor: 1}]
  - name: Desert                # about the size of the High Desert Water Bank
    capacity: 280
    initial_storage: 200
    max_pumping: 8
    max_recharge: 8
    annual_take_limit: 70
    annual_put_limit: 70
    contract_year_start: January
    recovery: 0.9
    delay_months: 6
    recharge_cost: 40
    use_cost: 150
    use_value: 1000
    annual_fee: 2,000,000 USD
  - name: Account               # about the size of one agency's account at Rosedale-Rio Bravo
    capacity: 100
    initial_storage: 80
    max_pumping: 2.5
    max_recharge: 4
    annual_take_limit: 20
    annual_put_limit: 20
    recovery: 0.9
    recharge_cost: 90
    use_cost: 110
    use_value: 1000
    availability: {mean: 0.75, sd: 0.1}
outages:
  - {name: Aqueduct, aquifers: [Exchange, Desert], mean_months_between: 20 years, mean_months: 3}
events:
  - {date: 2037-04, aquifer: Account, open: false, description: Contamination halts the returns}
  - {date: 2040-04, aquifer: Account, open: true}
supply:
  mean: 700 kaf/year
  cv: 0.35
  autocorrelation: 0.2
demand: 600 kaf/year
drought: {depth: 0.7, start: 2035-10, months: 48}
ensemble: {realizations: 200, seed: 1}
