"""The figures of a report, exported as they are drawn."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart, Picture, export
from mfs_cli.report.results import Backtest, Results
from mfs_cli.report.text.questions import horizon_label


@dataclass(frozen=True)
class Gallery:
    pictures: list[Picture] = field(default_factory=list)

    def add(self, charts: Iterable[Chart], about: Results | None = None) -> list[Picture]:
        """Export and keep the charts, marked with the target and horizon that they are about."""
        new = [export(_marked(chart, about) if about else chart) for chart in charts]
        self.pictures.extend(new)
        return new


def suffix(record: Results) -> str:
    """Return the ending of the file names and links of a later horizon or target."""
    horizon = record.horizon if isinstance(record, Backtest) else 0
    return f"-ahead{horizon}" * bool(horizon) + f"-target{record.position + 1}" * bool(
        record.position
    )


def _marked(chart: Chart, record: Results) -> Chart:
    """Add the target and horizon to a chart's title and name, where there are several."""
    name = style.label(record.target.label, 40)
    is_named = chart.figure.get_suptitle().startswith(style.label(record.target.label, 18))
    words = [name] * (len(record.targets) > 1 and not is_named)
    if isinstance(record, Backtest) and record.horizon:
        words.append(horizon_label(record.horizon, record.target.calendar))
    if words:
        style.add_context(chart.figure, ", ".join(words))
    return replace(chart, name=chart.name + suffix(record))
