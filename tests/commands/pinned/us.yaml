# The default model of version 0.1.0, spelled out. Pass these keys over the bundled `us`.
projections:
  Ridge: {kind: shrinkage, shrinkage: 0.8, level_drift: 0.003}
  Ridge with lags:
    {kind: shrinkage, shrinkage: 0.4, previous_quarter: true, target_lags: 1, level_drift: 0.003}
  One factor: {kind: factors, factors: 1, level_drift: 0.003}
  Two factors: {kind: factors, factors: 2, target_lags: 1, level_drift: 0.003}
  Group housing: {kind: shrinkage, group: housing, shrinkage: 0.6, level_drift: 0.003}
  Group industry: {kind: shrinkage, group: industry, shrinkage: 0.6, level_drift: 0.003}
  Group labour: {kind: shrinkage, group: labour, shrinkage: 0.6, level_drift: 0.003}
  Group spending: {kind: shrinkage, group: spending, shrinkage: 0.6, level_drift: 0.003}
synthesis: {kind: bps, state_discount: 0.995, volatility_discount: 0.98}
