"""The four SDMX services, as their recorded replies and documented errors show them."""

import io
import random
import zlib
from datetime import date
from urllib.parse import parse_qsl, unquote, urlsplit

import numpy as np
import pandas as pd

STES = "REF_AREA FREQ MEASURE UNIT_MEASURE ACTIVITY ADJUSTMENT TRANSFORMATION"
DIMENSIONS = {
    "DF_QNA": "FREQ ADJUSTMENT REF_AREA SECTOR COUNTERPART_SECTOR TRANSACTION INSTR_ASSET ACTIVITY "
    "EXPENDITURE UNIT_MEASURE PRICE_BASE TRANSFORMATION TABLE_IDENTIFIER",
    "DF_KEI": STES,
    **dict.fromkeys(
        ["DF_INDSERV", "DF_BTS", "DF_CS", "DF_FINMARK"], f"{STES} TIME_HORIZ METHODOLOGY"
    ),
    "DF_STES_REVISIONS": "REF_AREA FREQ MEASURE UNIT_MEASURE ACTIVITY EDITION",
    "DF_IMTS": "REF_AREA COUNTERPART_AREA TRADE_FLOW PRODUCT_TYPE FREQ UNIT_MEASURE ADJUSTMENT "
    "TRANSFORMATION",
    "DF_IALFS_UNE_M": "REF_AREA MEASURE UNIT_MEASURE TRANSFORMATION ADJUSTMENT "
    "SEX AGE ACTIVITY FREQ",
    "DF_PRICES_C2018_ALL": "REF_AREA FREQ METHODOLOGY MEASURE UNIT_MEASURE EXPENDITURE ADJUSTMENT "
    "TRANSFORMATION",
    "namq_10_gdp": "freq unit s_adj na_item geo",
    **dict.fromkeys(["sts_inpr_m", "sts_trtu_m"], "freq indic_bt nace_r2 s_adj unit geo"),
    "ei_bssi_m_r2": "freq indic s_adj geo",
    "une_rt_m": "freq s_adj age unit sex geo",
    "prc_hicp_minr": "freq unit coicop18 geo",
    "ei_is_m_vtg": "freq revdate s_adj nace_r2 unit geo",
    "RTD": "FREQ REF_AREA ADJUSTMENT RT_ECON_CONCEPT RT_DENOM",
    "QNEA": "COUNTRY INDICATOR PRICE_TYPE S_ADJUSTMENT TYPE_OF_TRANSFORMATION FREQUENCY",
}
PATHS = {
    "/public/rest/data/": "oecd",
    "/eurostat/api/dissemination/sdmx/2.1/data/": "eurostat",
    "/service/data/": "ecb",
    "/external/sdmx/2.1/data/": "imf",
}
FORMATS = {"oecd": "csvfile", "eurostat": "SDMX-CSV", "ecb": "csvdata"}
BLOCK = "You have exceeded the number of requests currently permitted in the OECD Data API."
GDP = "Q.Y.{}.S1.S1.B1GQ._Z._Z._Z.XDC.L.N.T0102"
PRODUCTION = "{}.M.PRVM.IX.BTE.Y._Z"
KEI = "OECD.SDD.STES,DSD_KEI@DF_KEI"


def fault(status, code, text):
    return (
        status,
        f"<S:Fault><faultcode>{code}</faultcode><faultstring>{text}</faultstring></S:Fault>",
        {},
    )


class Services:
    """`series[flow][key]` maps periods to values. The OECD blocks after `allowance` requests.

    `layout` may rearrange the table of each reply, and `replies` overrides a flow's answer.
    """

    def __init__(self):
        self.series = {flow: {} for flow in DIMENSIONS}
        self.allowance = 60
        self.asked = []
        self.layout = None
        self.replies = {}

    def answer(self, target, headers):
        address = urlsplit(target)
        provider = next((name for path, name in PATHS.items() if target.startswith(path)), None)
        if provider is None:
            return None
        *_, whole_flow, key = unquote(address.path).split("/")
        flow = whole_flow.rpartition("@")[2].removeprefix("IMF.STA,").partition(",")[0]
        self.asked.append((provider, flow, key))
        if provider == "oecd" and sum(each[0] == "oecd" for each in self.asked) > self.allowance:
            return 429, BLOCK, {"Retry-After": 0}
        if flow in self.replies:
            return self.replies[flow]
        wants_csv = "csv" in headers["Accept"]
        if not wants_csv and dict(parse_qsl(address.query)).get("format", "") != FORMATS.get(
            provider
        ):
            return 200, "<message:StructureSpecificData/>", {}
        return self._refusal(provider, flow, key.split(".")) or self._data(provider, flow, key)

    def _refusal(self, provider, flow, parts):
        if flow not in DIMENSIONS and provider == "eurostat":
            return fault(404, 100, f"ERR_NOT_FOUND_2: DATA_SET:{flow.upper()} is not available.")
        if flow not in DIMENSIONS:
            return 404, "Could not find Dataflow and/or DSD related with this data request", {}
        names = DIMENSIONS[flow].split()
        if len(parts) != len(names) and provider == "eurostat":
            return fault(400, 140, "INVALID_QUERY_NB_FILTERS: Incorrect number of filters")
        if len(parts) < len(names):
            return (
                403,
                f"Not enough key values in query, expecting {len(names)} got {len(parts)}",
                {},
            )
        for place, part in enumerate(parts if provider == "eurostat" else []):
            known = {key.split(".")[place] for key in self.series[flow]}
            if bad := set(part.split("+")) - known - {""}:
                return fault(400, 150, f"Not allowed: {names[place].upper()}={min(bad)}.")
        return None

    def _data(self, provider, flow, key):
        parts = [part.split("+") for part in key.split(".")]
        rows = [
            f"{flow},{own.replace('.', ',')},{period},{value},A\r\n"
            for own, values in self.series[flow].items()
            if all(p == [""] or code in p for p, code in zip(parts, own.split("."), strict=False))
            for period, value in values.items()
        ]
        if not rows and provider in ("oecd", "ecb"):
            return 404, "NoResultsFound" if provider == "oecd" else "", {}
        random.Random(0).shuffle(rows)
        names = DIMENSIONS[flow].replace(" ", ",")
        text = f"DATAFLOW,{names},TIME_PERIOD,OBS_VALUE,OBS_STATUS\r\n{''.join(rows)}"
        if self.layout:
            text = self.layout(pd.read_csv(io.StringIO(text), dtype=str)).to_csv(index=False)
        return 200, text, {}

    def add_economy(self, area, years=12):
        """GDP and eight indicators that share a cycle, up to their usual lags behind today."""
        noise = np.random.default_rng(zlib.crc32(area.encode()))
        months = pd.period_range(end=date.today(), periods=12 * years, freq="M")[:-1]
        cycle = np.convolve(noise.normal(0, 0.3, months.size), 0.6 ** np.arange(9))[: months.size]

        def level(loading, sd):
            growth = loading * cycle + noise.normal(0.2, sd, months.size)
            return pd.Series(100 * np.exp(growth.cumsum() / 100), months)

        def put(flow, key, values, lag=0):
            kept = values.iloc[: values.size - lag].round(4)
            labels = (str(period).replace("Q", "-Q") for period in kept.index)
            self.series[flow][key.format(area)] = dict(zip(labels, kept.tolist(), strict=True))

        quarters = level(1, 0.1).iloc[:-1].groupby(lambda month: month.asfreq("Q"))
        put("DF_QNA", GDP, quarters.sum()[quarters.size() == 3])
        put("DF_KEI", PRODUCTION, level(2, 0.6), 1)
        put("DF_KEI", "{}.M.TOVM.IX.G47.Y._Z", level(1, 0.6), 1)
        put("DF_KEI", "{}.M.EX.USD._T.Y._Z", level(2, 2), 1)
        put("DF_KEI", "{}.M.UNEMP.PT_LF._T.Y._Z", level(-2, 1) / 20, 1)
        put("DF_KEI", "{}.M.CP.IX._Z._Z._Z", level(0, 0.2))
        put("DF_KEI", "{}.M.LI.IX._T.AA._Z", level(1, 0))
        put("DF_KEI", "{}.M.PRVM.GR.BTE.Y.G1", level(2, 0.6).pct_change().dropna())
        put("DF_INDSERV", f"{PRODUCTION}._Z.N", level(2, 0.6), 1)
        put(
            "DF_BTS",
            "{}.M.BCICP.PB.C.Y._Z._Z.N",
            pd.Series(20 * cycle, months) + level(0, 2).diff().fillna(0),
        )
        put(
            "DF_CS",
            "{}.M.CCICP.PB._Z.Y._Z._Z.N",
            pd.Series(9 * cycle, months) + level(0, 4).diff().fillna(0),
        )
        put("DF_FINMARK", "{}.M.SHARE.IX._Z._Z._Z._Z.N", level(2, 4))
