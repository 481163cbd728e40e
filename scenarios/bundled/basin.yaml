# ILLUSTRATIVE. An invented town and the basin under it: its figures describe no real place.
name: A town and its basin (illustrative)
unit: kaf
price_unit: USD/af
start: 2030-10
months: 30 years
sources:
  - name: River
    price: 40
    supply:
      values: [52, 70, 38, 24, 30, 61, 47, 66, 18, 14, 27, 45, 63, 35, 74, 50, 41, 22, 68, 39,
               46, 16, 29, 55, 72, 44, 33, 58, 20, 49]
      years: water
      start: 1994-10
      pattern: [10, 11, 12, 12, 12, 10, 7, 5, 4, 4, 5, 8]
demand: {value: 42 kaf/year, growth: 0.4%, pattern: [6, 6, 7, 8, 9, 10, 11, 11, 10, 9, 7, 6]}
reservoirs:
  - name: Lake
    capacity: 6
    initial_storage: 4
    evaporation:
      depth: [1.5 in, 2 in, 3.5 in, 5 in, 7 in, 8 in, 9 in, 8 in, 6 in, 4 in, 2 in, 1.5 in]
      area: [[0, 40 acres], [100%, 300 acres]]
aquifers:
  - name: Basin
    capacity: 600
    water_table: {area: 20000 acres, specific_yield: 15%, depth_when_full: 40 ft}   # 3 kaf in each foot
    initial_storage: {depth: 100 ft}
    threshold: {depth: 140 ft}     # the shallow household wells go dry here
    min_storage: {depth: 180 ft}   # and the town's own here
    max_pumping: 4
    max_recharge: 1.5
    recharge_cost: 25
    use_cost: 30
    lift: {energy_price: 0.16 USD/kWh, efficiency: 65%, extra_head: 90 ft}
    natural_recharge:              # of the same years as the river
      values: [23, 32, 16, 9, 12, 28, 21, 30, 7, 5, 11, 20, 29, 15, 34, 22, 18, 8, 31, 17,
               20, 6, 12, 25, 33, 19, 14, 26, 8, 22]
      years: water
      start: 1994-10
      pattern: [20, 20, 18, 10, 4, 0, 0, 0, 0, 3, 9, 16]
    other_pumping:                 # the farms, which pump more in dry years
      values: [14, 11, 17, 21, 19, 13, 15, 12, 23, 24, 20, 16, 12, 18, 11, 15, 17, 22, 12, 17,
               15, 23, 20, 14, 11, 16, 18, 13, 22, 15]
      years: water
      start: 1994-10
      pattern: [1, 2, 5, 9, 13, 17, 19, 16, 10, 5, 2, 1]
    outflows: [{above: {depth: 110 ft}, annual_share: 8%}]   # to the creek
purchases:
  - {name: Market, price: 700, max_rate: 1}
policy:
  name: priority
  take: [Lake, Basin, Market]
  put: [Lake, Basin]
ensemble: {realizations: 200, seed: 1, hydrology: bootstrap}
