"""Runs the parts of a benchmark that are out of date, and stores each as it ends."""

import os
import platform
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import condiff as cd
import report
from evidence import Evidence


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.split(":", 1)[1].strip() for line in lines if line.startswith("model name")]
    info, cores = cd.build_info(), len(os.sched_getaffinity(0))
    processor = names[0] if names else platform.machine()
    return f"{processor}, {cores} cores, {info['simd']}, compiler {info['compiler']}"


def run(
    name: str,
    on: str,
    parts: Mapping[str, Callable[[], None]],
    wanted: Iterable[str],
    *,
    again: bool,
) -> None:
    """Figures from another machine than `on` are out of date too."""
    print(on)
    evidence = Evidence(name, "performance", ["benchmarks"], on)
    evidence.expect(parts)
    for part in wanted if again else evidence.to_do(wanted):
        report.ROWS.clear()
        started = time.perf_counter()
        parts[part]()
        is_whole = report.ROWS and "missing" not in str(report.ROWS)
        if is_whole:
            evidence.put(part, list(report.ROWS), time.perf_counter() - started)
    if left := evidence.to_do(parts):
        print(f"\nThese parts of docs/performance.md are out of date: {', '.join(left)}.")
    else:
        print("\ndocs/performance.md is up to date. Use --again to measure it anew.")
