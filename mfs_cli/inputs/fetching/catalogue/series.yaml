# The flows are asked in this order, each only while it may have something that is still wanted.
# An economy gets eight requests, so those that matter most come first.
flows:
  QNA: [oecd, "OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA"]
  KEI: [oecd, "OECD.SDD.STES,DSD_KEI@DF_KEI"]
  BTS: [oecd, "OECD.SDD.STES,DSD_STES@DF_BTS"]
  # GDP is known to be frozen only once other series have come, so its stand-ins follow those.
  namq: [eurostat, namq_10_gdp]
  QNEA: [imf, QNEA]
  growth: [oecd, "OECD.SDD.STES,DSD_KEI@DF_KEI"]
  INDSERV: [oecd, "OECD.SDD.STES,DSD_STES@DF_INDSERV"]
  inpr: [eurostat, sts_inpr_m]
  trtu: [eurostat, sts_trtu_m]
  bssi: [eurostat, ei_bssi_m_r2]
  FINMARK: [oecd, "OECD.SDD.STES,DSD_STES@DF_FINMARK"]
  CS: [oecd, "OECD.SDD.STES,DSD_STES@DF_CS"]
  UNE: [oecd, "OECD.SDD.TPS,DSD_LFS@DF_IALFS_UNE_M"]
  une: [eurostat, une_rt_m]
  IMTS: [oecd, "OECD.SDD.TPS,DSD_IMTS@DF_IMTS"]
  PRICES: [oecd, "OECD.SDD.TPS,DSD_PRICES_COICOP2018@DF_PRICES_C2018_ALL"]
  hicp: [eurostat, prc_hicp_minr]

# Amplitude adjustment smooths these with later months, so in a backtest they know the future.
smoothed:
  Leading indicator: [KEI, "{}.M.LI.IX._T.AA._Z"]
  Amplitude-adjusted index of business confidence: [KEI, "{}.M.BCICP.IX.C+_T+_Z.AA._Z"]
  Amplitude-adjusted index of consumer confidence: [KEI, "{}.M.CCICP.IX._T+_Z.AA._Z"]

# Each series has its config keys, and its sources, best first: a flow, a key with {} for the
# economy, and any config keys that differ for that source. The delays are rules of thumb.
series:
  gdp:
    keys: {label: Real GDP, transform: log_diff}
    sources:
      - [QNA, "Q.Y.{}.S1.S1.B1GQ._Z._Z._Z.XDC.L+Q.N.T0102"]
      - [QNA, "Q.Y.{}.S1.S1.B1GQ._Z._Z._Z.IX.LR.N.T0102"]
      - [QNA, "Q.Y.{}.S1.S1.B1GQ._Z._Z._Z.PC.L+Q.G1.T0102", {transform: none, rate: period}]
      - [namq, "Q.CLV20_MEUR.SCA.B1GQ.{}"]
      - [QNEA, "{}.B1GQ.Q.SA.XDC.Q"]
      - [growth, "{}.Q.B1GQ_Q.GR._T.Y.G1", {transform: none, rate: period}]
      - [QNEA, "{}.B1GQ.Q.NSA.XDC.Q", {seasonal: true}]
      - [QNA, "Q.N.{}.S1.S1.B1GQ._Z._Z._Z.XDC.L+Q.N.T0102", {seasonal: true}]
  production:
    keys: {label: Industrial production, group: Output, concept: production, transform: log_diff, delay: 40}
    sources:
      - [KEI, "{}.M.PRVM.IX.BTE.Y._Z"]
      - [INDSERV, "{}.M.PRVM.IX.BTE.Y._Z._Z.N"]
      - [KEI, "{}.M.PRVM.IX.C.Y._Z", {label: Manufacturing output}]
      - [INDSERV, "{}.M.PRVM.IX.C.Y._Z._Z.N", {label: Manufacturing output}]
      - [inpr, "M.PRD.B-D.SCA.I21.{}"]
  construction:
    keys: {label: Construction output, group: Output, transform: log_diff, delay: 50}
    sources:
      - [KEI, "{}.M.PRVM.IX.F.Y._Z"]
      - [INDSERV, "{}.M.PRVM.IX.F.Y._Z._Z.N"]
  services:
    keys: {label: Services output, group: Output, transform: log_diff, delay: 65}
    sources:
      - [INDSERV, "{}.M.SERVPRD.IX.GTNXK.Y._Z._Z.N"]
  retail:
    keys: {label: Retail sales volume, group: Spending, concept: retail, transform: log_diff, delay: 35}
    sources:
      - [KEI, "{}.M.TOVM.IX.G47.Y._Z"]
      - [INDSERV, "{}.M.TOVM.IX.G47.Y._Z._Z.N"]
      - [trtu, "M.VOL_SLS.G47.SCA.I21.{}"]
  cars:
    keys: {label: Car registrations, group: Spending, transform: log_diff, delay: 25}
    sources:
      - [KEI, "{}.M.TOCAPA.IX.G45.Y._Z"]
      - [INDSERV, "{}.M.TOCAPA.IX+VEH.G45.Y._Z._Z.N"]
  exports:
    keys: {label: Exports of goods, group: Trade, concept: exports, transform: log_diff, delay: 40}
    sources:
      - [KEI, "{}.M.EX.USD._T.Y._Z"]
      - [IMTS, "{}.W.X.C.M.USD_EXC.Y.N"]
  imports:
    keys: {label: Imports of goods, group: Trade, concept: imports, transform: log_diff, delay: 40}
    sources:
      - [KEI, "{}.M.IM.USD._T.Y._Z"]
      - [IMTS, "{}.W.M.C.M.USD_EXC.Y.N"]
  unemployment:
    keys: {label: Unemployment rate, group: Labour, concept: unemployment, transform: diff, delay: 35}
    sources:
      - [KEI, "{}.M.UNEMP.PT_LF._T.Y._Z"]
      - [UNE, "{}.UNE_LF_M.PT_LF_SUB._Z.Y._T.Y_GE15._Z.M"]
      - [une, "M.SA.TOTAL.PC_ACT.T.{}"]
  employment:
    keys: {label: Employment, group: Labour, transform: log_diff, delay: 35}
    sources:
      - [KEI, "{}.M.EMP.PS._T.Y._Z"]
  industry_survey:
    keys: {label: Confidence in manufacturing, group: Surveys, concept: business_survey, transform: none, delay: 10}
    sources:
      - [BTS, "{}.M.BCICP.PB.C.Y._Z._Z.N"]
      - [KEI, "{}.M.BCICP.PB.C.Y._Z"]
      - [bssi, "M.BS-ICI-BAL.SA.{}"]
  services_survey:
    keys: {label: Confidence in services, group: Surveys, concept: business_survey, transform: none, delay: 10}
    sources:
      - [BTS, "{}.M.BCICP.PB.GTU.Y._Z._Z.N"]
      - [bssi, "M.BS-SCI-BAL.SA.{}"]
  retail_survey:
    keys: {label: Confidence in retail, group: Surveys, concept: business_survey, transform: none, delay: 10}
    sources:
      - [BTS, "{}.M.BCICP.PB.G47.Y._Z._Z.N"]
      - [bssi, "M.BS-RCI-BAL.SA.{}"]
  construction_survey:
    keys: {label: Confidence in construction, group: Surveys, concept: business_survey, transform: none, delay: 10}
    sources:
      - [BTS, "{}.M.BCICP.PB.F.Y._Z._Z.N"]
      - [bssi, "M.BS-CCI-BAL.SA.{}"]
  consumer_survey:
    keys: {label: Consumer confidence, group: Surveys, concept: consumer_survey, transform: none, delay: 10}
    sources:
      - [KEI, "{}.M.CCICP.PB._Z.Y._Z"]
      - [bssi, "M.BS-CSMCI-BAL.SA.{}"]
      - [CS, "{}.M.CCICP.PB._Z.Y._Z._Z.N"]
  shares:
    keys: {label: Share prices, group: Markets, concept: share_prices, transform: log_diff, delay: 10}
    sources:
      - [FINMARK, "{}.M.SHARE.IX._Z._Z._Z._Z.N"]
      - [KEI, "{}.M.SHARE.IX._Z._Z._Z"]
  exchange_rate:
    keys: {label: Real effective exchange rate, group: Markets, concept: exchange_rate, transform: log_diff, delay: 25}
    sources:
      - [FINMARK, "{}.M.CCRE.IX._Z._Z+N._Z._Z.N"]
  prices:
    keys: {label: Consumer prices, group: Prices, concept: prices, transform: log_diff, delay: 25, seasonal: true}
    sources:
      - [KEI, "{}.M.CP.IX._Z._Z._Z"]
      - [PRICES, "{}.M.N+HICP.CPI.IX._T.N._Z"]
      - [hicp, "M.I25.TOTAL.{}"]
