data: panel.csv
target: {series: gdp}
indicators:
  output: {series: output}
  jobs: {series: jobs}
  sales: {series: sales}
sample: {evaluation_start: 2001Q4}
leads: [0, 2]
projections:
  AR: {kind: ar, target_lags: 1}
  Bridge: {kind: bridge}
  Output: {kind: lags, indicators: output, terms: 3}
synthesis: {kind: bps, burn_in: 100, draws: 400}
benchmarks:
  U-MIDAS: {kind: umidas, indicators: jobs}
