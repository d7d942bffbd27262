# Five firms sell one good, and each chooses its output knowing that this moves
# the price (Murphy, Sherali and Soyster 1982). The tax and the capacity are
# additions; as they stand here they change nothing.
#
#   viji solve cournot.yaml --set capacity=40 --derivative tax
#   viji solve cournot.yaml --sweep tax=0:10 --plot tax.png
version: 1

params:
  c: [10, 8, 6, 4, 2]              # marginal cost of the first unit
  beta: [1.2, 1.1, 1.0, 0.9, 0.8]  # the higher, the slower marginal cost rises
  elasticity: 1.1                  # of demand
  tax: 0                           # on each unit
  capacity: 100                    # of each firm

variables:
  q: {size: 5, labels: [A, B, C, D, E], lower: 0, upper: capacity, start: 10}

let:
  total: sum(q)
  price: (5000 / total)^(1/elasticity)
  marginal_cost: c + tax + (q/5)^(1/beta)
  marginal_revenue: price * (1 - q/(elasticity*total))

# Zero for a firm between its bounds, at least zero for one that stays out, and
# at most zero for one at capacity.
operator:
  q: marginal_cost - marginal_revenue
