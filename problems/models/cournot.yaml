# Five firms sell one good, and each chooses its output knowing that this moves
# the price (Murphy, Sherali and Soyster 1982). The tax and the capacity are
# additions; as they stand here they change nothing.
#
#   viji solve cournot.yaml --scenario all
#   viji solve cournot.yaml --set capacity=40 --derivative tax
#   viji solve cournot.yaml --sweep tax=0:10 --plot tax.png
version: 2

sets:
  firm: [A, B, C, D, E]

params:
  c[firm]: [10, 8, 6, 4, 2]              # marginal cost of the first unit
  beta[firm]: [1.2, 1.1, 1.0, 0.9, 0.8]  # the higher, the slower marginal cost rises
  elasticity: 1.1                        # of demand
  tax: 0                                 # on each unit
  capacity: 100                          # of each firm

variables:
  q[firm]: {lower: 0, upper: capacity, start: 10}

let:
  total: sum(q[f] for f in firm)
  price: (5000/total)^(1/elasticity)
  cost[f in firm]: c[f]*q[f] + 5*(q[f]/5)^(1 + 1/beta[f])/(1 + 1/beta[f])

players:
  - for: f in firm
    controls: q[f]
    maximize: (price - tax)*q[f] - cost[f]

scenarios:
  taxed: {tax: 5}
  cheap_A: {"c['A']": 2}
