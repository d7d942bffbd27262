# The min-max problem of Agafonov et al. (2024): y'(Ax - b) + rho/6*|x|^3, where
# A has 1 on its diagonal and -1 above it, and b = (1, 0, ..., 0). Its Jacobian
# has the Lipschitz constant rho.
#
#   viji solve cubic_bilinear.yaml --method viji --L 0.001 --plot viji.png
#   viji solve cubic_bilinear.yaml --set d=100000
version: 1

params:
  d: 50
  rho: 0.001

variables:
  x: {size: d}
  y: {size: d}

minmax:
  min: [x]
  max: [y]
  objective: dot(y, x - concat(x[1:], 0)) - y[0] + rho/6*norm(x)^3
