# Braess's network (1968). Drivers go from s to t by way of a or b, and use only
# the quickest routes. A shortcut from a to b makes everyone slower: see the
# travel times fall from 92 to 83 as a toll closes it.
#
#   viji solve braess.yaml --sweep toll=0:16:9 --show flow,time
version: 1

params:
  drivers: 6
  toll: 0  # on the shortcut, in minutes
  # A row for each link (s-a, a-t, s-b, b-t, a-b), and a column for each route.
  uses: {file: braess_links.mtx}
  empty_time: [0, 50, 50, 0, 10]
  congestion: [10, 1, 1, 10, 1]

variables:
  flow: {size: 3, labels: [upper, lower, shortcut], set: {simplex: drivers}, start: [drivers, 0, 0]}

let:
  load: matmul(uses, flow)
  time: matmul(transpose(uses), empty_time + congestion*load)

operator:
  flow: time + toll*[0, 0, 1]
