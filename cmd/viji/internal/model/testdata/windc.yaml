# The WiNDC national model of the United States, for the folder of its long tables.
version: 2
sets:
  good: {file: i.csv, column: i}
  margin: {file: m.csv, column: m}
  factor: {file: va.csv, column: va}
  use: {file: fd.csv, column: fd}
  sold: {of: good, where: "absorbed[good] > 0"}
params:
  cut: 0 # the share by which taxes on goods and tariffs fall
  income: 13138.7573146
  deficit: {file: bopdef_0.csv, column: value, where: {yr: 2017}}
  output[good, good]: {file: ys_0.csv, index: [j, i], column: value, where: {yr: 2017}, missing: 0}
  input[good, good]: {file: id_0.csv, index: [i, j], column: value, where: {yr: 2017}, missing: 0}
  added[factor, good]: {file: va_0.csv, index: [va, j], column: value, where: {yr: 2017}, missing: 0}
  final[good, use]: {file: fd_0.csv, index: [i, fd], column: value, where: {yr: 2017}, missing: 0}
  margins[margin, good]: {file: md_0.csv, index: [m, i], column: value, where: {yr: 2017}, missing: 0}
  marginal[good, margin]: {file: ms_0.csv, index: [i, m], column: value, where: {yr: 2017}, missing: 0}
  absorbed[good]: {file: a_0.csv, index: [i], column: value, where: {yr: 2017}, missing: 0}
  exports[good]: {file: x_0.csv, index: [i], column: value, where: {yr: 2017}, missing: 0}
  imports[good]: {file: m_0.csv, index: [i], column: value, where: {yr: 2017}, missing: 0}
  made[good]: {file: y_0.csv, index: [i], column: value, where: {yr: 2017}, missing: 0}
  household[good]: {file: fs_0.csv, index: [i], column: value, where: {yr: 2017}, missing: 0}
  tax0[good]: {file: ta_0.csv, index: [i], column: value, where: {yr: 2017}, missing: 0}
  tariff0[good]: {file: tm_0.csv, index: [i], column: value, where: {yr: 2017}, missing: 0}
  levy[good]: {file: ty_0.csv, index: [j], column: value, where: {yr: 2017}, missing: 0}
variables:
  Y[good]: {lower: 0, start: 1}
  A[sold]: {lower: 0, start: 1}
  MS[margin]: {lower: 0, start: 1}
  PY[good]: {lower: 0, start: 1}
  PA[sold]: {lower: 0, start: 1}
  PVA[factor]: {lower: 0, start: 1}
  PM[margin]: {lower: 0, start: 1}
  PFX: {lower: 0, start: 1}
  RA: {}
fix: {RA: income}
let:
  wages[j in good]: ces(PVA[v], added[v, j], 1 for v in factor)
  landed[i in sold]: PFX*(1 + tariff0[i]*(1 - cut))/(1 + tariff0[i])
  net[i in sold]: PA[i]*(1 - tax0[i]*(1 - cut))/(1 - tax0[i])
  bought[i in sold]: made[i] + imports[i]*(1 + tariff0[i])
  kept[i in sold]: absorbed[i]*(1 - tax0[i])
  cost[i in sold]: bought[i]/(made[i]/PY[i] + (bought[i] - made[i])/landed[i])
  revenue[i in sold]: ((kept[i]*net[i]^3 + exports[i]*PFX^3)/(kept[i] + exports[i]))^(1/3)
operator:
  Y[j]: sum(PA[i]*input[i, j] for i in sold) + wages[j]*sum(added[v, j] for v in factor) - (1 - levy[j])*sum(PY[i]*output[j, i] for i in good)
  A[i]: sum(PM[m]*margins[m, i] for m in margin) + bought[i]*cost[i] - (kept[i] + exports[i])*revenue[i]
  MS[m]: sum((PY[i] - PM[m])*marginal[i, m] for i in good)
  PA[i]: A[i]*absorbed[i]*(net[i]/revenue[i])^2 - sum(final[i, u] for u in use if u != 'pce') - sum(input[i, j]*Y[j] for j in good)
    - final[i, 'pce']/sum(final[k, 'pce'] for k in good)*RA/PA[i]
  PY[i]: household[i] + sum(Y[j]*output[j, i] for j in good) - sum(MS[m]*marginal[i, m] for m in margin)
    - (A[i]*made[i]*(cost[i]/PY[i])^2 if i in sold else 0)
  PVA[v]: sum(added[v, j]*(1 - Y[j]*wages[j]/PVA[v]) for j in good)
  PM[m]: MS[m]*sum(marginal[i, m] for i in good) - sum(margins[m, i]*A[i] for i in sold)
  PFX: deficit + sum(A[i]*(exports[i]*(PFX/revenue[i])^2 - imports[i]*(cost[i]/landed[i])^2) for i in sold)
  RA: RA - income
