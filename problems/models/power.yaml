# A day-ahead power market. Three firms each plan their plants' output for 24
# hours, knowing that it moves each hour's price (Cournot). Plants change their
# output only so fast, and a reservoir holds only so much. The data is made up.
#
#   viji solve power.yaml --scenario all --show price,emissions
#   viji solve power.yaml --out power.xlsx
version: 2

sets:
  firm: {file: power_plants.csv, column: firm}
  technology: {file: power_technologies.csv, column: technology}
  hour: {from: 1, to: 24}

params:
  capacity[firm, technology]: {file: power_plants.csv, column: mw, missing: 0}
  cost[technology]: {file: power_technologies.csv, column: cost}    # of the first MWh
  wear[technology]: {file: power_technologies.csv, column: wear}    # the rise in that cost with each MW
  co2[technology]: {file: power_technologies.csv, column: co2}      # tonnes for each MWh
  ramp[technology]: {file: power_technologies.csv, column: ramp}    # the largest change in an hour, as a share of capacity
  hours[technology]: {file: power_technologies.csv, column: hours}  # that a plant can run at capacity in a day
  choke_price[hour]: {file: power_demand.csv, column: choke_price, where: {season: winter}}  # at which nobody buys
  slope: 0.06  # the fall in price with each MW
  carbon_price: 0

variables:
  q[f in firm, t in technology, h in hour]:
    where: capacity[f, t] > 0
    lower: 0
    upper: capacity[f, t]

let:
  price[h in hour]: choke_price[h] - slope*sum(q[f, t, h] for f in firm, t in technology)
  unit_cost[f in firm, t in technology, h in hour]: cost[t] + carbon_price*co2[t] + wear[t]/2*q[f, t, h]
  emissions: sum(co2[t]*q[f, t, h] for f in firm, t in technology, h in hour)

players:
  - for: f in firm
    controls: q[f]
    maximize: sum((price[h] - unit_cost[f, t, h])*q[f, t, h] for t in technology, h in hour)
    constraints:
      ramp_up[t in technology, h in hour if h > 1 and capacity[f, t] > 0]: q[f, t, h] - q[f, t, h - 1] <= ramp[t]*capacity[f, t]
      ramp_down[t in technology, h in hour if h > 1 and capacity[f, t] > 0]: q[f, t, h - 1] - q[f, t, h] <= ramp[t]*capacity[f, t]
      reservoir[t in technology if hours[t] < 24 and capacity[f, t] > 0]: sum(q[f, t, h] for h in hour) <= hours[t]*capacity[f, t]

scenarios:
  carbon_tax: {carbon_price: 40}
  drought: {"hours['hydro']": 3}
  no_coal_at_ash: {"capacity['Ash', 'coal']": 0}
  summer:
    choke_price: {file: power_demand.csv, column: choke_price, where: {season: summer}}
