# A spatial price equilibrium. Goods go from a plant to a market only where the
# difference in price pays the freight, and the prices clear every market.
# The data is made up.
#
#   viji solve spatial_price.yaml --derivative fuel
#   viji solve spatial_price.yaml --set "freight[North,Port]=1" --out flows.csv
version: 1

params:
  freight: {file: spatial_freight.csv}  # a row for each plant, a column for each market
  cost: {file: spatial_plants.csv, column: cost}
  slope: {file: spatial_plants.csv, column: slope}
  base_demand: {file: spatial_markets.csv, column: demand}
  base_price: {file: spatial_markets.csv, column: price}
  elasticity: {file: spatial_markets.csv, column: elasticity}
  fuel: 1  # multiplies all freight

variables:
  ship:
    size: [3, 4]
    labels: [[North, South, West], &markets [Capital, Port, Valley, Lakes]]
    lower: 0
  price: {size: 4, labels: *markets, lower: 0, start: base_price}

let:
  output: sum(ship, 1)
  plant_price: cost + slope*output
  demand: base_demand * (price/base_price)^(-elasticity)

operator:
  # The loss on a unit shipped. The reshape makes a column: one price for each row.
  ship: reshape(plant_price, -1, 1) + fuel*freight - price
  # Excess supply.
  price: sum(ship, 0) - demand
