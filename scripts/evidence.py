"""Stores measured figures, and writes their tables into the manual.

The validation and the benchmark each consist of parts, which are stored as they end. A part's
figures are rows of named tables. A page shows a table between the comments "table NAME" and "end".
"""

import hashlib
import json
import os
import re
import subprocess
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
TABLE = re.compile(r"(<!-- table (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
#: A table's name, and the text under each of its headings.
Row = tuple[str, dict[str, str]]


def markdown(rows: Sequence[dict[str, str]]) -> str:
    """A table with all columns of these rows."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = [[row.get(column, "") for column in columns] for row in rows]
    return "".join(
        f"| {' | '.join(line)} |\n" for line in (columns, ["---"] * len(columns), *cells)
    )


@cache
def digest(folders: tuple[str, ...]) -> str:
    """Changes with any source file in these folders."""
    paths = sorted(path for folder in folders for path in (ROOT / folder).rglob("*"))
    sources = [path for path in paths if path.is_file() and path.suffix not in (".pyc", ".so")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@cache
def commit() -> str:
    """The checkout's commit, with a plus if its code has been edited since."""

    def git(*words: str) -> str:
        return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True).stdout

    edited = git("status", "--porcelain", "cpp", "python")
    return (git("rev-parse", "--short", "HEAD").strip() or "unknown") + ("+" if edited else "")


class Evidence:
    """The parts in docs/evidence/`name`.json, whose tables stand in docs/`page`.md.

    A stored part is current while the code, the `inputs` and the `machine` are those of its run.
    """

    def __init__(
        self, name: str, page: str, inputs: Sequence[str], machine: str = "", root: Path = ROOT
    ) -> None:
        """Reads what has been stored."""
        self.name, self.machine, self.folders = name, machine, ("cpp", "python", *inputs)
        self.path, self.page = root / f"docs/evidence/{name}.json", root / f"docs/{page}.md"
        self.parts: dict[str, dict[str, Any]] = (
            json.loads(self.path.read_text(encoding="utf-8")) if self.path.exists() else {}
        )

    def expect(self, names: Iterable[str]) -> None:
        """Keeps these parts alone, in this order, which is that of their rows."""
        self.parts = {name: self.parts.get(name, {}) for name in names}
        self._save()

    def to_do(self, names: Iterable[str]) -> list[str]:
        """Those that are not current, with the oldest first, so that short runs add up."""
        wanted = {"source": digest(self.folders), "machine": self.machine, "passed": True}
        stale = [name for name in names if not wanted.items() <= self.parts.get(name, {}).items()]
        return sorted(stale, key=lambda name: self.parts.get(name, {}).get("date", ""))

    def put(self, name: str, rows: Sequence[Row], seconds: float, passed: bool = True) -> None:
        """Stores a part that has just run, and brings the page up to date."""
        self.parts[name] = {
            "commit": commit(),
            "source": digest(self.folders),
            "machine": self.machine,
            "date": date.today().isoformat(),
            "seconds": round(seconds),
            "passed": passed,
            "rows": rows,
        }
        self._save()

    def tables(self) -> dict[str, list[dict[str, str]]]:
        """The figures' tables, and one with this evidence's own name that lists the runs."""
        tables, runs = defaultdict(list), defaultdict(list)
        for part in self.parts.values():
            runs[part.get("commit", "Not run yet"), part.get("machine", "")].append(part)
            for table, cells in part.get("rows", []):
                tables[table].append(cells if part["passed"] else cells | {"Test": "fails"})
        for (revision, machine), parts in runs.items():
            failed = sum(not part.get("passed", True) for part in parts)
            cells = {"Commit": revision, "Parts": str(len(parts))}
            optional = {"Machine": machine, "Failed": str(failed or "")}
            tables[self.name].append(cells | {key: text for key, text in optional.items() if text})
        return tables

    def page_text(self) -> str:
        """The page, with the stored figures."""
        tables, text = self.tables(), self.page.read_text(encoding="utf-8")
        if unplaced := tables.keys() - {match[2] for match in TABLE.finditer(text)}:
            raise ValueError(f"Add a place for the tables {sorted(unplaced)} to {self.page}.")
        return TABLE.sub(
            lambda m: f"{m[1]}\n{markdown(tables[m[2]])}\n{m[3]}" if m[2] in tables else m[0], text
        )

    def _save(self) -> None:
        lines = [f"{json.dumps(name)}: {_compact(part)}" for name, part in self.parts.items()]
        _replace(self.path, "{\n" + ",\n".join(lines) + "\n}\n")
        _replace(self.page, self.page_text())


def _compact(part: dict[str, Any]) -> str:
    return json.dumps(part, ensure_ascii=False)


def _replace(path: Path, text: str) -> None:
    """A kill leaves the old file or the new one."""
    draft = path.with_suffix(".draft")
    draft.write_text(text, encoding="utf-8")
    os.replace(draft, path)
