# Three firms on a river compete in one market, and share limits on pollution at
# two stations (Krawczyk and Uryasev 2000). All face the same multipliers, which
# are the charges on emissions that would make them keep the limits.
#
#   viji solve river_basin.yaml --derivative limit
version: 2

sets:
  firm: [A, B, C]
  station: [upper, lower]

params:
  c1[firm]: [0.10, 0.12, 0.15]       # cost is c1*x + c2*x^2
  c2[firm]: [0.01, 0.05, 0.01]
  emission[firm]: [0.5, 0.25, 0.75]  # for each unit of output
  transport[station, firm]:          # what a unit of emission adds at a station
    - [6.5, 5.0, 5.5]
    - [4.583, 6.25, 3.75]
  limit: 100

variables:
  x[firm]: {lower: 0}

let:
  price: 3 - 0.01*sum(x[f] for f in firm)

players:
  - for: f in firm
    controls: x[f]
    maximize: (price - c1[f] - c2[f]*x[f])*x[f]

constraints:
  pollution[s in station]: sum(transport[s, f]*emission[f]*x[f] for f in firm) <= limit
