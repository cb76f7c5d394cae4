# US real GDP as the sum of its spending components, beside the top-down projections.
# It holds no data: `mfs fetch` downloads them from FRED.
# `delay` is the usual number of days from the end of a period to its first release.
target: {series: GDPC1, label: GDP, fred: GDPC1, delay: 30}
sample: {start: 1985Q1}
components:
  Consumption:
    series: PCECC96
    fred: PCECC96
    delay: 30
    indicators: [consumption, retail, payrolls, claims]
  Business investment:
    series: PNFIC1
    fred: PNFIC1
    delay: 30
    indicators: [shipments, orders, equipment, builders, imports, exports, payrolls]
  Housing:
    series: PRFIC1
    fred: PRFIC1
    delay: 30
    indicators: [starts, permits, construction, builders]
  Inventories:
    series: CBIC1
    fred: CBIC1
    delay: 30
    transform: diff
    indicators: [stocks, import prices, export prices, production, imports, retail]
  Exports:
    series: EXPGSC1
    fred: EXPGSC1
    delay: 30
    indicators: [exports, export prices, production]
  Imports:
    series: IMPGSC1
    fred: IMPGSC1
    delay: 30
    sign: -1
    indicators: [imports, import prices, production]
  Government:
    {series: GCEC1, fred: GCEC1, delay: 30, indicators: [construction, public payrolls]}
# A series' `group` gives it to one more top-down projection.
# Orders jumped with aircraft in July 2014, and public payrolls with the censuses.
indicators:
  production: {series: INDPRO, fred: INDPRO, group: industry, concept: production, delay: 17}
  equipment: {series: IPBUSEQ, fred: IPBUSEQ, group: industry, delay: 17}
  capacity: {series: CUMFNS, fred: CUMFNS, transform: diff, group: industry, delay: 17}
  shipments: {series: AMDMVS, fred: AMDMVS, deflator: prices, delay: 26}
  orders: {series: ANDENOx, fred: ANDENO, ignore: 2014-07, delay: 26}
  payrolls: {series: PAYEMS, fred: PAYEMS, group: labour, delay: 7}
  unemployment: {series: UNRATE, fred: UNRATE, transform: diff, group: labour, concept: unemployment, delay: 7}
  hours: {series: AWHMAN, fred: AWHMAN, transform: diff, group: labour, delay: 7}
  claims: {series: CLAIMSx, fred: ICSA, frequency: M, seasonal: false, group: labour, confirmed: 2020-03, delay: 7}
  public payrolls: {series: USGOVT, fred: USGOVT, confirmed: [2000-05, 2010-05], delay: 7}
  consumption:
    series: DPCERA3M086SBEA
    fred: DPCERA3M086SBEA
    relatives: [retail, prices]
    group: spending
    delay: 30
  retail: {series: RETAILx, fred: RSAFS, deflator: prices, group: spending, concept: retail, delay: 16}
  sales: {series: CMRMTSPLx, fred: CMRMTSPL, group: spending, delay: 58}
  stocks:
    {series: BUSINVx, fred: BUSINV, stock: true, relatives: [durable stocks], delay: 46}
  durable stocks: {series: AMDMTI, fred: AMDMTI, stock: true, delay: 26}
  starts: {series: HOUST, fred: HOUST, delay: 19}
  permits: {series: PERMIT, fred: PERMIT, delay: 19}
  builders: {series: USCONS, fred: USCONS, delay: 7}
  construction:
    {series: TTLCONS, fred: TTLCONS, deflator: prices, relatives: [builders, starts], delay: 32}
  exports:
    series: BOPTEXP
    fred: BOPTEXP
    deflator: export prices
    concept: exports
    relatives: [goods balance, export prices, production]
    delay: 36
  imports:
    series: BOPTIMP
    fred: BOPTIMP
    deflator: import prices
    concept: imports
    relatives: [goods balance, import prices, production, retail]
    delay: 36
  goods balance: {series: AITGCBS, fred: AITGCBS, frequency: M, transform: diff, delay: 28}
  prices: {series: CPIAUCSL, fred: CPIAUCSL, concept: prices, delay: 13}
  export prices: {series: IQ, fred: IQ, delay: 15}
  import prices: {series: IR, fred: IR, delay: 15}
