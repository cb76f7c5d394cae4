import textwrap

import pytest

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.reading.series import read_series


@pytest.fixture
def save(tmp_path):
    """Write text, lines or bytes to a file, and return its path."""

    def save(content, name="data.csv"):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        elif isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n")
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """Read one series from a path, or from what `save` takes."""

    def read(source, **keys):
        file = save(source) if isinstance(source, str | bytes | list) else source
        return read_series({"x": SeriesSpec(file=file, **keys)})["x"]

    return read


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses."""

    def refusal(source, **keys):
        with pytest.raises(InputError) as caught:
            read(source, **keys)
        return str(caught.value)

    return refusal
