data: panel.csv
target: {series: gdp}
indicators:
  output: {series: output}
  jobs: {series: jobs}
  sales: {series: sales}
sample: {evaluation_start: 2001Q4}
months: [2]
synthesis: {burn_in: 100, draws: 400}
