"""The schema of a whole config."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, SerializeAsAny

from mfs_cli.config.fields import FilePath, Names, PeriodText, Section, as_list
from mfs_cli.config.sources import ComponentSpec, SeriesSpec, nominal_name
from mfs_cli.config.views import Judgement, ScenarioSpec

SYNTHESIS = "MFS"
JUDGEMENT = "Judgement"
POOL = "Pool"
AVERAGE = "Ave."
LONGEST_HORIZON = 12

_Listed = BeforeValidator(as_list)
# These bounds suit an annual target. They are narrowed once the data show the target's frequency.
Leads = Annotated[tuple[Annotated[int, Field(ge=0, le=12)], ...], _Listed, Field(min_length=1)]
Months = Annotated[tuple[Annotated[int, Field(ge=1, le=13)], ...], _Listed, Field(min_length=1)]
Days = Annotated[tuple[Annotated[int, Field(ge=-366, le=366)], ...], _Listed, Field(min_length=1)]
Horizons = Annotated[
    tuple[Annotated[int, Field(ge=0, le=LONGEST_HORIZON)], ...], _Listed, Field(min_length=1)
]
# Each problem, with the keys that lead to the setting at fault.
Faults = Iterator[tuple[tuple[str | int, ...], str]]


class Kind(Section):
    """The settings of one model or synthesis. A subclass adds its own keys, and its code."""

    # Keys that are accepted with a warning, because only a related kind uses them.
    ignores: ClassVar[frozenset[str]] = frozenset()

    kind: str = ""

    def model_post_init(self, context: Any) -> None:
        # A config is saved without its defaults, but `kind` must be saved.
        self.model_fields_set.add("kind")

    def completed(self, config: "Config") -> Self:
        """Return these settings with the defaults that depend on the rest of the config."""
        return self

    def faults(self, config: "Config") -> Faults:
        """Yield each fault of these settings, given the rest of the config."""
        yield from ()

    def row_names(self, name: str, config: "Config") -> list[str]:
        """Return the rows that the benchmark `name` has in the forecast comparison."""
        return [name]


class Sample(Section):
    """The periods that the models are fitted and scored on."""

    start: PeriodText | None = None
    synthesis_start: PeriodText | None = None
    evaluation_start: PeriodText | None = None
    end: PeriodText | None = None
    exclude: Annotated[tuple[PeriodText, ...], _Listed] = ()


class ReportSpec(Section):
    """The settings of the report and of printed text."""

    title: str | None = None
    models: Names | None = None
    units: Literal["period", "annualised", "yoy"] | None = None


class Config(Section):
    """A loaded config, in which every path is absolute. `target` is the first of any `targets`."""

    name: str = "nowcast"
    data: FilePath | None = None
    fetched: FilePath | None = None
    target: SeriesSpec
    targets: dict[str, SeriesSpec] = {}
    components: dict[str, ComponentSpec] = {}
    indicators: dict[str, SeriesSpec] = {}
    sample: Sample = Sample()
    leads: Leads | None = None
    months: Months | None = None
    days: Days | None = None
    horizons: Horizons = (0,)
    outcome: Literal["latest", "first"] = "latest"
    standardise: bool = True
    extreme_threshold: Annotated[float, Field(ge=1)] | None = 5.0
    preadjust: bool = False
    projections: dict[str, SerializeAsAny[Kind]] = {}
    benchmarks: dict[str, SerializeAsAny[Kind]] = {}
    synthesis: SerializeAsAny[Kind] = Kind()
    judgement: Annotated[tuple[Judgement, ...], _Listed] = ()
    scenarios: dict[str, ScenarioSpec] = {}
    releases: FilePath | None = None
    report: ReportSpec = ReportSpec()
    seed: Annotated[int, Field(ge=0)] = 0

    @property
    def fetched_file(self) -> Path:
        """Return the file of fetched vintages. A bundled config's is in the working directory."""
        return self.fetched or Path.cwd() / f"{self.name}.fetched.parquet"

    @property
    def target_name(self) -> str:
        return next(iter(self.targets), self.target.series or "target")

    @property
    def all_targets(self) -> dict[str, SeriesSpec]:
        return self.targets or {self.target_name: self.target}

    @property
    def all_series(self) -> dict[str, SeriesSpec]:
        """Return the targets, the accounts and the indicators, by the names that users see."""
        return {**self.all_targets, **self.accounts, **self.indicators}

    @property
    def accounts(self) -> dict[str, SeriesSpec]:
        """Return the components and the series at current prices, published with the target."""
        if not self.components:
            return {}
        parts = {self.component_series(name): spec for name, spec in self.components.items()}
        volumes = {self.target_name: self.target, **parts}.items()
        priced = {nominal_name(name): e.at_current_prices() for name, e in volumes if e.nominal}
        return {**parts, **priced}

    def component_series(self, name: str) -> str:
        """Return the name of a component's series, made to differ from all other series' names."""
        taken = name in self.indicators or name in self.all_targets
        return f"{name} (component)" if taken else name

    def key_of(self, name: str) -> tuple[str, ...]:
        """Return the key of a series in the config, such as ("indicators", "IP")."""
        if name in self.indicators:
            return "indicators", name
        for component in self.components:
            if name in (own := self.component_series(component), nominal_name(own)):
                return ("components", component) + ("nominal",) * (name != own)
        if name == nominal_name(self.target_name):
            return *self.key_of(self.target_name), "nominal"
        return ("targets", name) if self.targets else ("target",)

    def for_target(self, name: str) -> "Config":
        """Return the config that nowcasts one of the targets alone."""
        if not self.targets:
            return self
        spec = self.targets[name]
        parts = self.components if name == self.target_name else {}
        update = {"target": spec, "targets": {name: spec}, "components": parts}
        return self.model_copy(update=update)
