"""What a config knows of models: each is a section with a `kind`, whose class lives elsewhere."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from mfs_cli.config.fields import Section

if TYPE_CHECKING:
    from mfs_cli.config.schema import Config

# Each problem, with the keys that lead to the setting at fault.
Faults = Iterator[tuple[tuple[str | int, ...], str]]


class Kind(Section):
    """The settings of one model or synthesis. A subclass adds its own keys, and its code."""

    # Keys that are accepted with a warning, because only a related kind uses them.
    ignores: ClassVar[frozenset[str]] = frozenset()

    kind: str = ""

    def model_post_init(self, context: Any) -> None:
        # A config is written back without its defaults, and must keep this one.
        self.model_fields_set.add("kind")

    def completed(self, config: "Config") -> Self:
        """These settings, with the defaults that depend on the rest of the config."""
        return self

    def faults(self, config: "Config") -> Faults:
        """What is wrong with these settings, given the rest of the config."""
        yield from ()

    def row_names(self, name: str, config: "Config") -> list[str]:
        """The rows that this would have in the horse race, as the benchmark `name`."""
        return [name]


@dataclass(frozen=True)
class Catalogue:
    """The classes that each part of a config may name, by `kind`."""

    projections: Mapping[str, type[Kind]]
    benchmarks: Mapping[str, type[Kind]]
    synthesis: Mapping[str, type[Kind]]
    default_synthesis: str
