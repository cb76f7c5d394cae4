# US real GDP from 14 monthly indicators, with the default model.
# `delay` is the usual number of days from the end of a period to its first release.
data: ../data/us.csv
target: {series: GDPC1, label: GDP, delay: 30}
indicators:
  production: {series: INDPRO, group: industry, concept: production, delay: 17}
  equipment: {series: IPBUSEQ, group: industry, delay: 17}
  capacity: {series: CUMFNS, transform: diff, group: industry, delay: 17}
  payrolls: {series: PAYEMS, group: labour, delay: 7}
  unemployment: {series: UNRATE, transform: diff, group: labour, concept: unemployment, delay: 7}
  hours: {series: AWHMAN, transform: diff, group: labour, delay: 7}
  claims: {series: CLAIMSx, group: labour, confirmed: 2020-03, delay: 7}
  consumption: {series: DPCERA3M086SBEA, group: spending, delay: 30}
  retail: {series: RETAILx, group: spending, concept: retail, delay: 16}
  sales: {series: CMRMTSPLx, group: spending, delay: 58}
  inventories: {series: BUSINVx, group: spending, delay: 46}
  starts: {series: HOUST, group: housing, delay: 19}
  permits: {series: PERMIT, group: housing, delay: 19}
  builders: {series: USCONS, group: housing, delay: 7}
