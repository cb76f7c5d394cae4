target: {file: panel.csv, series: gdp, fred: GDP}
indicators:
  output: {file: panel.csv, series: output, fred: OUTPUT}
  jobs: {fred: JOBS}
  sales: {url: "http://127.0.0.1:35211/sales.csv"}
