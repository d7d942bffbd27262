# Every later release must open this file, and give the same answer.
version: 2
sets:
  firm: [Oak, Pine]
  town: {file: sales.csv, column: town}
  year: {from: 2024, to: last}
  later: {of: year, where: year > 2024}
  route: [high, low]
params:
  last: 2026
  cost[firm]: {values: {Pine: 4, Oak: 1}}
  freight[firm, town]: {file: freight.csv, missing: .inf}
  demand[town]: {file: sales.csv, index: [town], column: level, where: {case: base}}
  home[firm]: {in: town, values: {Oak: Port, Pine: Mill}}
  toll[route]: [2, 0]
variables:
  q[f in firm, m in town]: {lower: 0, where: "freight[f, m] < 100"}
  share[r in route, f in firm]: {set: {simplex: "cost[f]", over: r}}
  k[year]: {}
let:
  price[m in town]: demand[m] - sum(q[f, m] for f in firm)
  index: ces(price[m], 1, 2 for m in town)
fix: {"k[2024]": 8}
players:
  - for: f in firm
    controls: q[f]
    maximize: sum((price[m] - cost[f] - freight[f, m])*q[f, m] for m in town)
    constraints:
      plant: q[f, home[f]] <= 4
operator:
  share[r, f]: share[r, f] + toll[r]
  k[t in later]: k[t] - (k[t - 1]/2 if t < last else cos(pi))
scenarios:
  cheap: {"cost['Pine']": 1}
