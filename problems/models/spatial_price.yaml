# A spatial price equilibrium. Goods go from a plant to a market only where the
# difference in price pays the freight, and the prices clear every market.
# The data is made up.
#
#   viji solve spatial_price.yaml --derivative fuel
#   viji solve spatial_price.yaml --set "freight[North,Port]=1" --out flows.csv
version: 2

sets:
  plant: {file: spatial_plants.csv, column: plant}
  market: {file: spatial_markets.csv, column: market}

params:
  freight[plant, market]: {file: spatial_freight.csv}
  cost[plant]: {file: spatial_plants.csv, column: cost}
  slope[plant]: {file: spatial_plants.csv, column: slope}
  base_demand[market]: {file: spatial_markets.csv, column: demand}
  base_price[market]: {file: spatial_markets.csv, column: price}
  elasticity[market]: {file: spatial_markets.csv, column: elasticity}
  fuel: 1  # multiplies all freight

variables:
  ship[plant, market]: {lower: 0}
  price[m in market]: {lower: 0, start: "base_price[m]"}

let:
  output[p in plant]: sum(ship[p, m] for m in market)
  plant_price[p in plant]: cost[p] + slope[p]*output[p]
  demand[m in market]: base_demand[m]*(price[m]/base_price[m])^(-elasticity[m])

operator:
  ship[p, m]: plant_price[p] + fuel*freight[p, m] - price[m]  # the loss on a unit shipped
  price[m]: sum(ship[p, m] for p in plant) - demand[m]        # excess supply

scenarios:
  dear_fuel: {fuel: 1.5}
  new_road: {"freight['North', 'Port']": 1}
