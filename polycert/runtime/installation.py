"""What came with this copy of polycert: its examples, its libraries, and the extras that may be missing."""

import json
import shlex
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from polycert.errors import InputError

PACKAGE = Path(__file__).parents[1]
# A wheel has the examples inside the package (see setup.py), and a checkout has them beside it.
EXAMPLES = PACKAGE / "examples" if (PACKAGE / "examples").is_dir() else PACKAGE.parent / "examples"

# Each extra of pyproject.toml: the module that it brings, and who needs it.
EXTRAS = {
    "cluster": ("distributed", "a cluster needs Dask"),
    "control": ("control", "this needs python-control"),
    "excel": ("python_calamine", "reading xlsx, xls and ods needs python-calamine"),
    "hdf5": ("h5py", "reading MATLAB v7.3 files needs h5py"),
    "parquet": ("pyarrow", "reading Parquet needs PyArrow"),
    "plot": ("matplotlib", "plots need Matplotlib"),
}


class OnFirstUse:
    """Stands for a library that is slow to load, and loads it when one of its names is first used."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, value := getattr(import_module(self._module), name))
        return value


def require_extra(extra: str) -> None:
    """Raise InputError, with the command that installs the extra, unless it is there."""
    module, need = EXTRAS[extra]
    try:
        import_module(module)
    except ImportError:
        requirement = _requirement(extra)
        where = "" if requirement else "in polycert's source folder, "
        command = shlex.join([sys.executable, "-m", "pip", "install", *(requirement or [f".[{extra}]"])])
        raise InputError(f"{need}: {where}run {command}") from None


def _requirement(extra: str) -> list[str]:
    """pip's arguments for this copy's source with the extra. The name alone fails: it is not on PyPI."""
    from importlib.metadata import distributions
    from urllib.request import url2pathname

    # pip records the source in this file (PEP 610). A checkout's egg-info may come first, and has none.
    records = (found.read_text("direct_url.json") for found in distributions(name="polycert"))
    origin = json.loads(next(filter(None, records), "{}"))
    url = origin.get("url", "")
    if vcs := origin.get("vcs_info"):
        return [f"polycert[{extra}] @ {vcs['vcs']}+{url}@{vcs['commit_id']}"]
    if not url.startswith("file://"):
        return [f"polycert[{extra}] @ {url}"] if url else []
    path = Path(url2pathname(url.removeprefix("file://")))
    editable = ["--editable"] if origin.get("dir_info", {}).get("editable") else []
    return [*editable, f"{path}[{extra}]"] if path.exists() else []
