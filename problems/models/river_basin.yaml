# Three firms on a river compete in one market, and share limits on pollution at
# two stations (Krawczyk and Uryasev 2000). All face the same multipliers, which
# are the charges on emissions that would make them keep the limits.
#
#   viji solve river_basin.yaml --derivative limit
version: 1

params:
  c1: [0.10, 0.12, 0.15]       # cost is c1*x + c2*x^2
  c2: [0.01, 0.05, 0.01]
  emission: [0.5, 0.25, 0.75]  # for each unit of output
  transport:                   # from each firm to each station
    - [6.5, 5.0, 5.5]
    - [4.583, 6.25, 3.75]
  limit: 100

variables:
  x0: {lower: 0}
  x1: {lower: 0}
  x2: {lower: 0}

let:
  x: [x0, x1, x2]
  price: 3 - 0.01*sum(x)
  profit: (price - c1 - c2*x) * x

players:
  - controls: [x0]
    maximize: profit[0]
  - controls: [x1]
    maximize: profit[1]
  - controls: [x2]
    maximize: profit[2]

constraints:
  pollution: matmul(transport, emission*x) <= limit
