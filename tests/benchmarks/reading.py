"""Benchmarks of reading a table of replications."""

from functools import partial

import numpy as np
import pandas as pd
from timing import seconds

from robustrs.inputs.reading.replications import read_replications


def tables():
    """Reading a table of replications should take a time that is linear in its rows and columns."""
    rng = np.random.default_rng(0)
    for rows, columns in (500, 25), (5000, 25), (500, 250):
        wide = pd.DataFrame(rng.normal(50, 5, (rows, columns)).round(2)).add_prefix("design ")
        long = wide.reset_index(names="seed").melt("seed").assign(use=rng.random(wide.size))
        measures = wide.assign(design=np.arange(rows) % 5, seed=np.arange(rows) // 5)
        times = {}
        for name, frame, options in (
            ("wide", wide, {}),
            ("long", long, {"by": "variable", "column": "value"}),
            ("many measures", measures, {"by": "design", "column": "design 0"}),
        ):
            for kind, table in ("frame", frame), ("file", frame.to_csv(index=False).encode()):
                read = partial(read_replications, table, **options)
                times[f"{name} {kind}"] = f"{seconds(lambda k, read=read: read()):.2f} s"
        print(f"{rows:,} rows of {columns} columns: {times}")
