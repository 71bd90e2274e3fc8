"""Measures the default fluid's viscosity and slip lengths, and rewrites the package's table.

It takes about ten minutes of one core:  .venv/bin/python scripts/make_slip_table.py
"""

import dataclasses
import json
from pathlib import Path

from condiff._calibration import measure_table
from condiff._slip import DEFAULT_FLUID

STEPS = 150_000
TARGET = Path(__file__).parents[1] / "python/condiff/slip_table.json"

table = dataclasses.asdict(measure_table(DEFAULT_FLUID, STEPS))
record = {"generator": "scripts/make_slip_table.py", "steps": STEPS} | DEFAULT_FLUID._asdict()
TARGET.write_text(json.dumps(record | table, indent=2) + "\n")
