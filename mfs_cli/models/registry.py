"""Every `kind` of model by name: ours, and those that installed packages add."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Kind
from mfs_cli.models.containment import reason_for
from mfs_cli.models.protocol import Model

PLUG_INS = "mfs.models"

OURS = {
    "robust": "robust:Robust",
    "robust_bottom_up": "robust_bottom_up:RobustBottomUp",
    "ar": "ar:Autoregression",
    "lags": "lags:UnrestrictedLags",
    "bridge": "bridge:Bridge",
    "static": "bridge:Static",
    "shrinkage": "shrinkage:Shrinkage",
    "factors": "factors:Factors",
    "almon": "almon:Almon",
    "beta": "beta:Beta",
    "sparse": "sparse.kind:Sparse",
    "threshold": "threshold.kind:LatentThreshold",
    "umidas": "midas.kind:Midas",
    "almon_midas": "midas.kind:Midas",
    "beta_midas": "midas.kind:Midas",
    "mfvar": "mfvar.kind:MixedFrequencyVar",
    "dfm": "dfm.kind:DynamicFactors",
    "bvar": "bvar.kind:BayesianVar",
    "bottom_up": "bottom_up.kind:BottomUp",
    "estimator": "estimator:Estimator",
    "external": "external.kind:External",
}


class Registry(Mapping[str, type[Kind]]):
    """The kinds by name. A kind's module is imported only when a config names it.

    A plug-in cannot replace a built-in kind.
    """

    def __getitem__(self, name: str) -> type[Kind]:
        if name in OURS:
            ours: type[Kind] = EntryPoint(name, f"mfs_cli.models.kinds.{OURS[name]}", "").load()
            return ours
        found = load_plug_in(PLUG_INS, name)
        if not (isinstance(found, type) and issubclass(found, Model)):
            raise InputError(
                f"The plug-in kind {name} is not a subclass of mfs_cli.Model. Correct its entry "
                f"point in the group {PLUG_INS}."
            )
        return found

    def __contains__(self, name: object) -> bool:
        return name in OURS or name in plug_ins(PLUG_INS)

    def __iter__(self) -> Iterator[str]:
        return iter({**OURS, **plug_ins(PLUG_INS)})

    def __len__(self) -> int:
        return sum(1 for _ in self)


MODELS = Registry()


@cache
def plug_ins(group: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=group)}


def load_plug_in(group: str, name: str) -> object:
    point = plug_ins(group)[name]
    try:
        return point.load()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"The plug-in {name} ({point.value}) cannot be loaded: "
            f"{reason_for(error).removesuffix('.')}. Repair or reinstall its package."
        ) from error
