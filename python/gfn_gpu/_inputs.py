"""Data in memory, written as the files that the library reads."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame | NDArray[Any] | Mapping[str, Any]


def alignment(sequences: Mapping[str, Any], path: Path) -> Path:
    for name, sequence in sequences.items():
        if len(f"{name}".splitlines()) != 1 or any(mark in str(sequence) for mark in ">;#"):
            raise ValueError(f"{name!r}: a name must be one line, and a sequence only its sites")
    path.write_text("".join(f">{name}\n{sequence}\n" for name, sequence in sequences.items()), encoding="utf-8")
    return path


def table(frame: pd.DataFrame, path: Path) -> tuple[Path, dict[str, object]]:
    """Also gives the settings that keep its header and its categories."""
    names = [name if isinstance(name, str) else f"x{name}" for name in frame.columns]
    frame.set_axis(names, axis=1).to_csv(path, index=False)
    categorical = [name for name, kind in zip(names, frame.dtypes) if isinstance(kind, pd.CategoricalDtype)]
    return path, {"bayes_net.header_line": 1, "bayes_net.categorical": categorical}


def as_file(data: Data, folder: Path) -> tuple[Path, dict[str, object]]:
    """The path to give the library, and the settings that go with it. Data in memory is written into `folder`."""
    if isinstance(data, str | os.PathLike):
        return Path(data), {}
    if isinstance(data, Mapping) and all(isinstance(row, str) or hasattr(row, "translate") for row in data.values()):
        return alignment(data, folder / "alignment.fasta"), {}
    if isinstance(data, np.ndarray) and data.ndim != 2 and data.dtype.names is None:
        raise ValueError(
            f"the array has {data.ndim} dimensions; give one row for each case and a column for each variable"
        )
    if not isinstance(data, pd.DataFrame | np.ndarray | Mapping):
        raise ValueError(
            f"a {type(data).__name__} is not data; give a path, a DataFrame, an array or a dict of sequences"
        )
    return table(pd.DataFrame(data), folder / "table.csv")
