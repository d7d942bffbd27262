# The standard CGE model of Hosoe, Gasawa and Hashimoto (2010), in their notation:
# a small open economy with a household, a government and investment. It is
# calibrated to a social accounting matrix (SAM), in which each column pays each
# row. A name that ends in 0 is a value in the SAM. The data is made up.
#
#   viji solve cge.yaml --scenario all --show Z,pq,epsilon,utility
version: 2

sets:
  account: {file: cge_sam.csv}
  good: [AGR, MAN, SRV]
  factor: [CAP, LAB]
  origin: [abroad, home]

params:
  SAM[account, account]: {file: cge_sam.csv, missing: 0}
  sigma[good]: 2   # elasticity of substitution between imports and home goods
  psi[good]: 2     # elasticity of transformation between exports and home sales
  pWe[good]: 1     # world price of exports
  pWm[good]: 1     # world price of imports
  tariff[good]: 1  # as a multiple of the rate in the SAM

variables:
  Y[j in good]: {lower: 0, start: "Y0[j]"}                     # value added
  F[h in factor, j in good]: {lower: 0, start: "SAM[h, j]"}    # factor input
  X[i in good, j in good]: {lower: 0, start: "SAM[i, j]"}      # intermediate input
  Z[j in good]: {lower: 0, start: "Z0[j]"}                     # output
  Xp[i in good]: {lower: 0, start: "SAM[i, 'HOH']"}            # household consumption
  Xg[i in good]: {start: "SAM[i, 'GOV']"}                      # government consumption
  Xv[i in good]: {start: "SAM[i, 'INV']"}                      # investment
  E[i in good]: {lower: 0, start: "E0[i]"}                     # exports
  M[i in good]: {lower: 0, start: "M0[i]"}                     # imports
  Q[i in good]: {lower: 0, start: "Q0[i]"}                     # imports and home goods together
  D[i in good]: {lower: 0, start: "D0[i]"}                     # home sales
  pf[factor]: &price {lower: 0, start: 1}
  py[good]: *price
  pz[good]: *price
  pq[good]: *price
  pe[good]: *price
  pm[good]: *price
  pd[good]: *price
  epsilon: *price                                              # exchange rate
  Sp: {start: "SAM['INV', 'HOH']"}                             # private saving
  Sg: {start: "SAM['INV', 'GOV']"}                             # government saving
  Td: {start: "SAM['GOV', 'HOH']"}                             # direct tax
  Tz[j in good]: {start: "SAM['IDT', j]"}                      # production tax
  Tm[i in good]: {start: "SAM['TRF', i]"}                      # tariff revenue

fix: {"pf['LAB']": 1}  # the numeraire

let:
  # The benchmark.
  FF[h in factor]: SAM['HOH', h]
  Sf: SAM['INV', 'EXT']
  Y0[j in good]: sum(SAM[h, j] for h in factor)
  Z0[j in good]: Y0[j] + sum(SAM[i, j] for i in good)
  E0[i in good]: SAM[i, 'EXT']
  M0[i in good]: SAM['EXT', i]
  tauz[j in good]: SAM['IDT', j]/Z0[j]
  taum0[i in good]: SAM['TRF', i]/M0[i]
  D0[i in good]: (1 + tauz[i])*Z0[i] - E0[i]
  Q0[i in good]: D0[i] + (1 + taum0[i])*M0[i]

  # The shares and scales that make it an equilibrium at prices of 1.
  alpha[i in good]: SAM[i, 'HOH']/sum(SAM[j, 'HOH'] for j in good)
  mu[i in good]: SAM[i, 'GOV']/sum(SAM[j, 'GOV'] for j in good)
  lambda[i in good]: SAM[i, 'INV']/sum(SAM[j, 'INV'] for j in good)
  beta[h in factor, j in good]: SAM[h, j]/Y0[j]
  b[j in good]: Y0[j]/prod(SAM[h, j]^beta[h, j] for h in factor)
  ax[i in good, j in good]: SAM[i, j]/Z0[j]
  ay[j in good]: Y0[j]/Z0[j]
  eta[i in good]: (sigma[i] - 1)/sigma[i]
  deltam[i in good]: 1/(1 + (D0[i]/M0[i])^(1 - eta[i])/(1 + taum0[i]))
  deltad[i in good]: 1 - deltam[i]
  delta[i in good, o in origin]: deltam[i] if o == 'abroad' else deltad[i]
  gamma[i in good]: Q0[i]/ces(M0[i] if o == 'abroad' else D0[i], delta[i, o], 1 - eta[i] for o in origin)
  phi[i in good]: (psi[i] + 1)/psi[i]
  xie[i in good]: 1/(1 + (D0[i]/E0[i])^(1 - phi[i]))
  xid[i in good]: 1 - xie[i]
  theta[i in good]: Z0[i]/(xie[i]*E0[i]^phi[i] + xid[i]*D0[i]^phi[i])^(1/phi[i])
  taud: SAM['GOV', 'HOH']/sum(FF[h] for h in factor)
  ssp: SAM['INV', 'HOH']/sum(FF[h] for h in factor)
  ssg: SAM['INV', 'GOV']/sum(SAM['GOV', u] for u in account)

  taum[i in good]: tariff[i]*taum0[i]
  income: sum(pf[h]*FF[h] for h in factor)
  revenue: Td + sum(Tz[j] + Tm[j] for j in good)
  utility: prod(Xp[i]^alpha[i] for i in good)

# There is one more than there are unknowns: by Walras's law, the last market clears itself.
equations:
  # Production.
  value_added[j in good]: Y[j] == b[j]*prod(F[h, j]^beta[h, j] for h in factor)
  factor_demand[h in factor, j in good]: F[h, j] == beta[h, j]*py[j]*Y[j]/pf[h]
  input_demand[i in good, j in good]: X[i, j] == ax[i, j]*Z[j]
  value_added_demand[j in good]: Y[j] == ay[j]*Z[j]
  unit_cost[j in good]: pz[j] == ay[j]*py[j] + sum(ax[i, j]*pq[i] for i in good)

  # Government, saving and the household.
  direct_tax: Td == taud*income
  production_tax[j in good]: Tz[j] == tauz[j]*pz[j]*Z[j]
  import_tax[i in good]: Tm[i] == taum[i]*pm[i]*M[i]
  government_demand[i in good]: Xg[i] == mu[i]*(revenue - Sg)/pq[i]
  investment[i in good]: Xv[i] == lambda[i]*(Sp + Sg + epsilon*Sf)/pq[i]
  private_saving: Sp == ssp*income
  government_saving: Sg == ssg*revenue
  household_demand[i in good]: Xp[i] == alpha[i]*(income - Sp - Td)/pq[i]

  # Trade.
  export_price[i in good]: pe[i] == epsilon*pWe[i]
  import_price[i in good]: pm[i] == epsilon*pWm[i]
  payments: sum(pWe[i]*E[i] for i in good) + Sf == sum(pWm[i]*M[i] for i in good)
  # This is gamma*(deltam*M^eta + deltad*D^eta)^(1/eta), in a form that also holds at sigma = 1.
  armington[i in good]: Q[i] == gamma[i]*ces(M[i] if o == 'abroad' else D[i], delta[i, o], 1 - eta[i] for o in origin)
  import_demand[i in good]: M[i] == (gamma[i]^eta[i]*deltam[i]*pq[i]/((1 + taum[i])*pm[i]))^(1/(1 - eta[i]))*Q[i]
  home_demand[i in good]: D[i] == (gamma[i]^eta[i]*deltad[i]*pq[i]/pd[i])^(1/(1 - eta[i]))*Q[i]
  transformation[i in good]: Z[i] == theta[i]*(xie[i]*E[i]^phi[i] + xid[i]*D[i]^phi[i])^(1/phi[i])
  export_supply[i in good]: E[i] == (theta[i]^phi[i]*xie[i]*(1 + tauz[i])*pz[i]/pe[i])^(1/(1 - phi[i]))*Z[i]
  home_supply[i in good]: D[i] == (theta[i]^phi[i]*xid[i]*(1 + tauz[i])*pz[i]/pd[i])^(1/(1 - phi[i]))*Z[i]

  # Markets.
  goods_market[i in good]: Q[i] == Xp[i] + Xg[i] + Xv[i] + sum(X[i, j] for j in good)
  factor_market[h in factor]: sum(F[h, j] for j in good) == FF[h]

scenarios:
  free_trade: {tariff: 0}
  dear_food: {"pWm['AGR']": 1.3}
