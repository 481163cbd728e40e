# Storage rises though the basin is pumped, since natural recharge brings more than is taken.
unit: kaf
year_start: January
start: 2026-01
months: 60
supply: {values: [40, 40, 40, 40, 40, 40], years: calendar, start: 2010-01, unit: kaf, pattern: even}
demand: 50 kaf/year
aquifers: [{name: Basin, capacity: 126, initial_storage: 100, max_pumping: 3, max_recharge: 1, natural_recharge: 13.4 kaf/year}]
ensemble: {hydrology: index-sequential}
