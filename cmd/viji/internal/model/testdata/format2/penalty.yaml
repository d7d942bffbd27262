# Every later release must open this file, and give the same answer.
version: 2
variables:
  x: {size: 3, upper: 2, penalty: {l1: 1}}
players:
  - {controls: x, minimize: "sum((x - [-3, 0.5, 9])^2)/2"}
