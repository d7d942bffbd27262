# Ramsey's model of optimal growth. Each year's output is eaten or invested, and
# the economy, which starts with little capital, saves its way to a steady state.
#
#   viji solve growth.yaml --scenario all --show k,saving_rate
version: 2

sets:
  year: {from: 2025, to: 2060}

params:
  A: 1         # productivity
  alpha: 0.33  # capital's share of output
  beta: 0.96   # discount factor
  delta: 0.08  # depreciation
  eta: 2       # the higher, the more people prefer steady consumption
  k0: 1        # capital in the first year

variables:
  k[year]: {lower: 0, start: k0}   # capital
  c[year]: {lower: 0, start: 0.8}  # consumption

let:
  y[t in year]: A*k[t]^alpha
  interest[t in year]: alpha*y[t]/k[t] - delta
  saving_rate[t in year]: 1 - c[t]/y[t]

equations:
  start: k[2025] == k0
  capital[t in year if t > 2025]: k[t] == (1 - delta)*k[t - 1] + y[t - 1] - c[t - 1]
  euler[t in year if t < 2060]: (c[t + 1]/c[t])^eta == beta*(1 + interest[t + 1])
  end: y[2060] - c[2060] == delta*k[2060]  # from then on, capital stays as it is

scenarios:
  patient: {beta: 0.98}
  productive: {A: 1.1}
