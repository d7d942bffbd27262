variables:
  b: {lower: 0}
  a: {lower: 0}
  c: {size: 1}
players:
  - {controls: [a, c], maximize: "a*(10 - a - b) - (c - a)^2"}
  - controls: b
    minimize: b*(a + b - 7)
