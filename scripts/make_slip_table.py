"""Measures the default fluid's viscosity and slip lengths, and rewrites the package's tables.

It takes about ten minutes of one core:  .venv/bin/python scripts/make_slip_table.py
"""

import dataclasses
import json
from pathlib import Path

from condiff._model.slip import STORED_FLUIDS
from condiff._system import measure_slip_table

TIME = 1500
TARGET = Path(__file__).parents[1] / "python/condiff/_model/slip_table.json"

tables = [
    fluid._asdict() | dataclasses.asdict(measure_slip_table(fluid, round(TIME / fluid.time_step)))
    for fluid in STORED_FLUIDS
]
record = {"generator": "scripts/make_slip_table.py", "time": TIME, "tables": tables}
TARGET.write_text(json.dumps(record, indent=2) + "\n")
