import pytest

from mfs_cli.inputs.advice.concepts import concept_of


@pytest.mark.parametrize(
    ("name", "transform", "concept"),
    [
        ("INDPRO", "log_diff", "production"),
        ("Retail sales, volume (2015=100), SA", "log_diff", "retail"),
        ("unemployment_rate", "diff", "unemployment"),
        ("Manufacturing PMI", "none", "business_survey"),
        ("Real effective exchange rate", "log_diff", "exchange_rate"),
        ("Export prices", "log_diff", None),
        ("Oil production", "log_diff", None),
        ("Exchange rate", "log_diff", None),
        ("Industrial production", "none", None),
    ],
)
def test_only_a_name_that_leaves_no_doubt_gets_a_concept(name, transform, concept):
    assert concept_of([name], transform) == concept
