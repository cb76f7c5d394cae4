"""A hash of all the source that a module's functions can reach in their own package."""

import hashlib
import re
import sys
from pathlib import Path

# Far quicker than parsing, and a false match in a docstring only adds a file to the hash.
_IMPORT = re.compile(r"^[ \t]*(?:from +(\.*)([\w.]*) +)?import +(\([^)]*\)|.*)", re.MULTILINE)

Source = tuple[bytes, set[str]]

_known: dict[str, tuple[object, Source]] = {}


def source_hash(module: str) -> str:
    """Return a hash of an imported module and of all that it imports from its own package.

    Where the package is installed, when, and with which line endings make no difference.
    """
    package = module.partition(".")[0]
    if not (top := getattr(sys.modules.get(package), "__file__", None)):
        raise FileNotFoundError(f"{module} has no source file")
    root = Path(top).parent.parent if Path(top).stem == "__init__" else Path(top).parent
    sources: dict[str, bytes] = {}
    seen, pending = {module}, [module]
    while pending:
        name = pending.pop()
        stem = root.joinpath(*name.split("."))
        for file in (stem / "__init__.py", stem.with_suffix(".py")):
            if file.is_file():
                home = name if file.stem == "__init__" else name.rpartition(".")[0]
                sources[name], imported = _as_imported(name, file, home)
                ours = {other for other in imported if other.partition(".")[0] == package}
                pending += ours - seen
                seen |= ours
                break
    if module not in sources:
        raise FileNotFoundError(f"{module} has no source file")
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


def _as_imported(module: str, file: Path, home: str) -> Source:
    """Return a module's source as it was when imported, since an upgrade may change the file."""
    spec = getattr(sys.modules.get(module), "__spec__", None)
    if spec is None or module not in _known or _known[module][0] is not spec:
        _known[module] = spec, _read(file, home)
    return _known[module][1]


def _read(file: Path, home: str) -> Source:
    """Return a file's hash, and each imported name that may be a module. `home` is its package."""
    text = file.read_text(encoding="utf-8", errors="replace")
    imported = set()
    for dots, origin, listed in _IMPORT.findall(text):
        if dots:
            origin = f"{home.rsplit('.', len(dots) - 1)[0]}.{origin}".rstrip(".")
        names = re.findall(r"\w[\w.]*", listed)
        imported |= {origin, *(f"{origin}.{name}" for name in names)} if origin else set(names)
    return hashlib.sha256(text.encode()).digest(), imported
