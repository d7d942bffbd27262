# Every later release must open this file, and give the same answer.
version: 2
sets: {good: [corn, iron]}
params:
  taste[good]: {values: {corn: 1/4, iron: 3/4}}
  stock[good]: {values: {corn: 2, iron: 3}}
variables:
  p[good]: {lower: 0.001, start: 1}
  income: {start: 1}
fix: {"p['corn']": 1}
equations:
  budget: sum(p[good]*stock[good] for good) == income
  market[i in good]: stock[i] == taste[i]*income/p[i]
