# Rock, paper, scissors, in which a win by rock pays more. Each player chooses
# probabilities, and the objective at the solution is the value of the game.
#
#   viji solve matrix_game.yaml --sweep rock=0.5:4:8
version: 1

params:
  rock: 2  # what rock wins against scissors

variables:
  row: {size: 3, labels: &moves [rock, paper, scissors], set: simplex}
  column: {size: 3, labels: *moves, set: simplex}

let:
  payoff:  # to the row player
    - [0, -1, rock]
    - [1, 0, -1]
    - [-rock, 1, 0]

minmax:
  max: [row]
  min: [column]
  objective: dot(row, matmul(payoff, column))
