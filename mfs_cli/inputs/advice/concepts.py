"""What an indicator measures, where its name or code leaves no doubt."""

import re
from typing import cast

from mfs_cli.config.sources import Concept, Transform

# A wrong concept costs more than none, so a name must be one of these, with only plain words added.
_NAMES = {
    "activity": r"monthly (real )?(gdp|gva)|(monthly )?economic activity|imacec|igae|emae|ibc br",
    "production": r"indpro|ipi?|iip|(industrial|manufacturing) (production|output)|ipman(sics)?"
    r"|production( in)? (industry|manufacturing)|industrieproduktion|production industrielle"
    r"|producci[oó]n industrial|produção industrial|produzione industriale",
    "retail": r"retail( sales| trade| turnover)?|retailx|rsafs|rrsfs|rsxfs|einzelhandel(sumsatz)?"
    r"|ventas minoristas",
    "exports": r"exports?( goods)?|goods exports|boptexp|exporte|exportaciones|exportations",
    "imports": r"imports?( goods)?|goods imports|boptimp|importe|importaciones|importations",
    "unemployment": r"unrate|(harmoni[sz]ed )?unemployment( rate)?|arbeitslosenquote|tasa de paro"
    r"|taux de chômage",
    "business_survey": r"(manufacturing |services |composite )?(pmi|ism)( manufacturing| services)?"
    r"|napm|esi|ifo( business climate)?|economic sentiment|tankan"
    r"|(business|industrial|industry|services) (confidence|climate|survey|sentiment)"
    r"|conf(idence)? (business|industry|manufacturing|services|retail|construction)"
    r"|(manufacturing|retail|construction) confidence",
    "consumer_survey": r"consumer (confidence|sentiment|survey)|umcsentx?|conf(idence)? consumers?",
    "share_prices": r"(share|stock|equity) (prices?|market)|s ?p ?500"
    r"|dax|ftse( 100)?|nikkei( 225)?",
    "exchange_rate": r"reer|real effective exchange rate",
    "prices": r"cpi|hicp|cpiaucsl|consumer prices?|verbraucherpreis(e|index)",
}
_PLAIN = re.compile(
    r"\b(total|all items|index|indicator|volume|real(?! eff)|of|sc?a|(seasonally )?adjusted"
    r"|\d{4} 100)\b"
)
_GROWTH = ("log_diff", "pct_change")


def concept_of(names: list[str], transform: Transform) -> Concept | None:
    """Return the one concept that a series' names spell out, if its transform suits that."""
    texts = (" ".join(re.sub(r"[\W_]+", " ", name.casefold()).split()) for name in names)
    plain = [" ".join(_PLAIN.sub("", text).split()) for text in texts]
    found = [key for key, form in _NAMES.items() if any(re.fullmatch(form, e) for e in plain)]
    if len(found) != 1:
        return None
    suits = (*_GROWTH, "diff", "none") if re.search("survey|unemployment", found[0]) else _GROWTH
    return cast(Concept, found[0]) if transform in suits else None
