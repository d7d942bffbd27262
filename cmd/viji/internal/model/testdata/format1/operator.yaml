# With minmax.json and players.yaml, this uses every feature of format 1. Later
# releases must read them as they are: add new files, and never edit these.
version: 1

params:
  n: 3
  third: 1/3
  tiny: 1e-3
  β: 2.
  list: &list [1, -2, +3.5]
  same: *list
  rows:
    - [1, 2, 3]
    - [4, 5, 6]
  caps: [0.5, .inf, 1]
  table: {file: table.csv}
  cost: {file: table.csv, column: Chicago}
  years: {file: data/years.csv, header: true, decimal: ",", drop: [1]}
  sparse: {file: symmetric.mtx}
  dense: {file: array.mtx}

variables:
  free:
  scalar: {}
  box: {size: n, lower: [null, -1, -.inf], upper: caps, start: half}
  fixed: {size: 2, lower: n - 1, upper: 2, start: [0, 2*third]}
  flow: {size: [2, n], labels: [[Seattle, San Diego], [New York, Chicago, Topeka]], lower: 0}
  named: {labels: [Seattle, San Diego]}
  mix: {size: 3, set: simplex}
  split: {size: 3, set: {simplex: 2*n}}
  disc: {size: 2, set: {ball: 2}}
  tied: {size: 3}
  in: {size: 33}
  pair: {size: 2}

let:
  half: whole / 2
  whole: 1
  total: sum(flow, 1)
  v: [1, 2, 3]

operator:
  free: free - third - tiny
  scalar: >
    scalar + -β^2
    + 2**3^2/512
  box: box - same
  fixed: 1
  flow: flow - table
  named: named - cost - total
  mix: mix - [1, 0.5, -1]
  split: split - v*2 + 2
  disc: [ "disc[0] - 3", "disc[-1] - 4" ]
  tied: matmul(sparse, tied) - dense
  in: |
    in - concat(exp(1), log(2), sqrt(4), abs(-3), sin(1), cos(1), tanh(1), sigmoid(0), softplus(0),
      sum(rows), mean(rows, 0), norm(rows[0][1:]), logsumexp(v[:2]), min(v), max(rows, -1), max(2, v), min(v, list),
      dot(v, v), transpose(rows)[n - 1], reshape(rows, 3, -1)[1], reshape(rows, [3, 2])[2][0:1], years, sum(sparse))
  pair: pair - [3, 1]

constraints:
  at most: pair[0] <= 2
  at_least: pair >= [-5, -6]
  equal: sum(pair) == 4
