"""A series found in a user's files, with the words that tell what it is."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from mfs_cli.config.sources import SeriesSpec, Transform
from mfs_cli.inputs.advice import traits
from mfs_cli.inputs.reading.survey import FoundSeries
from mfs_cli.series.periods import period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.verdicts import without_ignored


@dataclass(frozen=True, eq=False)
class Found:
    """A series in a user's file. `coded` says where it had codes that were taken for missing."""

    file: Path
    entry: FoundSeries
    coded: str = ""

    @property
    def spec(self) -> SeriesSpec:
        return self.entry.spec

    @cached_property
    def raw(self) -> RawSeries:
        """Return the latest vintage, without the periods under `ignore`."""
        return without_ignored(self.entry.raw.vintage(), self.spec)

    @property
    def labels(self) -> list[str]:
        """Return the texts that tell the series from the others in its file."""
        texts = [self.spec.series, *self.spec.where.values()]
        return [text for text in texts if text] or ([self.spec.sheet] if self.spec.sheet else [])

    @property
    def title(self) -> str:
        return " ".join(self.labels) or self.stem

    @cached_property
    def notes(self) -> list[str]:
        """Return what else the file says about the series."""
        texts = (" ".join(text.split()).strip(" ;") for _, text in self.entry.notes)
        return [text for text in dict.fromkeys(texts) if text and text not in self.labels]

    @cached_property
    def wording(self) -> str:
        """Return the series' title, whole header and notes as one text."""
        header = self.raw.source.removeprefix(str(self.file))
        header = re.sub(r"""^, sheet (['"]).*?\1(?=, )""", "", header)
        return " | ".join([self.title + header, *self.notes])

    @property
    def stem(self) -> str:
        return re.sub(r"(\.[A-Za-z]{2,7}){1,2}$", "", self.file.name) or self.file.name

    @property
    def place(self) -> str:
        return f"{self.file.name}, sheet {self.spec.sheet}" if self.spec.sheet else self.file.name

    @property
    def span(self) -> str:
        first, last = (period_label(day, self.raw.frequency) for day in self.raw.dates[[0, -1]])
        return f"{first} to {last}"

    @cached_property
    def levels(self) -> traits.Levels:
        return traits.levels_of(self.raw, self.wording)

    @cached_property
    def suitable_transform(self) -> tuple[Transform, str]:
        """Return the transform that suits the series as an indicator, and the reason."""
        return traits.suitable_transform(self.levels)
