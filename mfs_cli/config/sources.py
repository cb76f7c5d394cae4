"""The schema of a series: where it is, how to read it, and how to transform it."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from mfs_cli.config.fields import FilePath, PeriodOrDay, Positive, Section, as_list

Frequency = Literal["A", "Q", "M", "W", "D"]
Transform = Literal["log_diff", "diff", "none", "log", "pct_change", "log_diff2", "diff2", "yoy"]
Concept = Literal[
    "activity",
    "production",
    "retail",
    "exports",
    "imports",
    "unemployment",
    "business_survey",
    "consumer_survey",
    "share_prices",
    "exchange_rate",
    "prices",
]
Periods = Annotated[tuple[PeriodOrDay, ...], BeforeValidator(as_list)]
# A number or a word. In quotes, a number is still one.
Code = Annotated[float | str, Field(union_mode="left_to_right")]
NameList = Annotated[tuple[str, ...], BeforeValidator(as_list)]

# What is left of the target after its components.
REMAINDER = "Remainder"


class Source(Section):
    """A table in a file, the rows to take from it, and the keys that settle how to parse it."""

    file: FilePath | None = None
    sheet: str | None = None
    where: dict[str, str] = {}
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None


class Reading(Source):
    """One series of a table, and the keys that turn its rows into levels on calendar dates."""

    series: str | None = None
    date_column: str | None = None
    frequency: Frequency | None = None
    fiscal_start: Annotated[int, Field(ge=1, le=12)] | None = None
    fiscal_named_by: Literal["start", "end"] | None = None
    dated_by: Literal["period", "release"] | None = None
    shift: Annotated[int, Field(ge=-24, le=24)] = 0
    missing: Annotated[tuple[Code, ...], BeforeValidator(as_list), Field(max_length=20)] = ()
    cumulative: bool | None = None

    @property
    def corrections(self) -> str:
        """Return, as text, the keys in use that change a file's dates or values."""
        keys = {"fiscal_start", "fiscal_named_by", "dated_by", "shift", "missing", "cumulative"}
        used = self.model_dump(include=keys, exclude_defaults=True)
        return ", ".join(f"{key}: {value}" for key, value in used.items() if value)


def _as_series(value: object) -> object:
    """Let `nominal: GDP` stand for `nominal: {series: GDP}`."""
    return {"series": value} if isinstance(value, str) else value


def _spelled(pattern: str, fix: str) -> AfterValidator:
    """Return a validator that refuses text outside a pattern, with the message `fix`."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise ValueError(fix)
        return text

    return AfterValidator(check)


class SdmxSource(Section):
    """The address of a series at a statistical service."""

    provider: Literal["oecd", "eurostat", "ecb", "imf"]
    flow: Annotated[
        str,
        _spelled(
            r"\w[\w.,@-]{0,199}",
            "give the flow's ID alone, like namq_10_gdp or OECD.SDD.STES,DSD_KEI@DF_KEI",
        ),
    ]
    key: Annotated[
        str,
        _spelled(
            r"(?=.*\w)[\w.+@$-]{1,500}", "give codes joined by dots, like Q.CLV20_MEUR.SCA.B1GQ.FR"
        ),
    ]


class NominalSource(Reading):
    """The source of a volume's counterpart at current prices. Keys default to the volume's."""

    url: str | None = None
    fred: str | None = None
    sdmx: SdmxSource | None = None


class SeriesSpec(Reading):
    """The settings of a target or an indicator. Loading fills in `file` from `data`."""

    predecessor: Reading | None = None
    transform: Transform = "log_diff"
    rate: Literal["period", "annualised"] | None = None
    seasonal: bool = False
    holidays: str | None = None
    label: str | None = None
    group: str | None = None
    concept: Concept | None = None
    ignore: Periods = ()
    confirmed: Periods = ()
    delay: Annotated[int, Field(ge=0, le=730)] | None = None
    url: str | None = None
    fred: str | None = None
    sdmx: SdmxSource | None = None
    deflator: str | None = None
    stock: bool = False
    relatives: NameList = ()
    nominal: Annotated[NominalSource | None, BeforeValidator(_as_series)] = None

    @property
    def online(self) -> bool:
        """Return whether the config says where to download the series."""
        return bool(self.url or self.fred or self.sdmx)

    def at_current_prices(self) -> "SeriesSpec":
        """Return the settings of the series that `nominal` names."""
        nominal = self.nominal
        assert nominal is not None
        given = {key: getattr(nominal, key) for key in nominal.model_dump(exclude_defaults=True)}
        fred = nominal.series if self.fred and not (nominal.url or nominal.sdmx) else None
        url = None if nominal.fred or nominal.sdmx else self.url
        own = {"fred": fred, "url": url, "sdmx": None, "nominal": None, "predecessor": None}
        return self.model_copy(update={**own, **given})


def _plus_or_minus(sign: int) -> int:
    if sign not in (1, -1):
        raise ValueError("give 1, or -1 for a component that is subtracted, like imports")
    return sign


class ComponentSpec(SeriesSpec):
    """The settings of one component of the target. `weight` is its share, if it is an index."""

    sign: Annotated[int, AfterValidator(_plus_or_minus)] = 1
    indicators: NameList = ()
    weight: Positive | None = None


def nominal_name(name: str) -> str:
    return f"{name} (nominal)"
