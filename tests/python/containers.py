"""Each kind of table that callers pass, made from a dictionary of columns."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

TABLES: dict[str, Callable[[dict[str, Any]], Any]] = {
    "pandas": pd.DataFrame,
    "nullable": lambda columns: pd.DataFrame({n: pd.array(v) for n, v in columns.items()}),
    "pandas on arrow": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "categorical": lambda columns: pd.DataFrame({n: pd.Categorical(v) for n, v in columns.items()}),
    "polars": lambda columns: pl.DataFrame(columns, strict=False),
    "arrow": pa.table,
    "record batch": pa.record_batch,
    "structured": lambda columns: np.rec.fromarrays(list(columns.values()), names=list(columns)),
}


def manhattan(a: Any, b: Any) -> float:
    return float(sum(abs(x - y) for x, y in zip(a, b, strict=True)))
