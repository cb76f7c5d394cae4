"""The location of a config, by its path or by its bundled name."""

from pathlib import Path

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import nearest

BUNDLED = ("paper", "us", "us-components")


def bundled_root() -> Path:
    """Return the folder with the bundled `configs/` and `data/`, in a checkout or a wheel."""
    package = Path(__file__).resolve().parents[1]
    checkout = package.parent
    if (checkout / "pyproject.toml").is_file() and (checkout / "configs" / "us.yaml").is_file():
        return checkout
    return package / "bundled"


def is_bundled(path: Path) -> bool:
    """Return whether an absolute path is one of the files that came with the program."""
    root = bundled_root()
    return path.parent == root / "data" or (
        path.parent == root / "configs" and path.stem in BUNDLED
    )


def find_config(config: str | Path) -> Path:
    """Return a config's path. A bare `us` always means the bundled config, and `./us` a file."""
    if isinstance(config, str) and config in BUNDLED:
        return bundled_root() / "configs" / f"{config}.yaml"
    path = Path(config).expanduser()
    try:
        if path.is_file():
            return path
        folder = path.is_dir()
        neighbours = [str(other) for other in path.parent.glob("*.y*ml")]
    except (OSError, ValueError) as error:
        raise InputError(f"{config}: cannot open this config ({error}).") from None
    if str(config) in BUNDLED:
        return find_config(str(config))
    guess = nearest(str(config), [*BUNDLED, *neighbours])
    raise InputError(
        f"{config}: {'this is a folder, not a config' if folder else 'no such config'}. "
        + (f"Did you mean {guess}? " if guess else "")
        + f"Give a YAML file or a bundled name ({', '.join(BUNDLED)}); `mfs init` writes one."
    )
