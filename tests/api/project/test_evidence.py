"""The stored figures of the validation and the benchmarks, and their tables in the manual."""

import pytest

from evidence import Evidence

PAGE = "Before\n<!-- table speed -->\nold\n<!-- end -->\n<!-- table runs -->\n<!-- end -->\nAfter\n"


@pytest.fixture
def open_evidence(tmp_path):
    (tmp_path / "docs/evidence").mkdir(parents=True)
    (tmp_path / "docs/page.md").write_text(PAGE)
    return lambda machine="", inputs=(): Evidence("runs", "page", inputs, machine, tmp_path)


@pytest.mark.parametrize(
    ("name", "page"),
    [("validation", "validation"), ("benchmark", "performance"), ("gpu", "performance")],
)
def test_the_manual_shows_the_stored_figures(name, page):
    evidence = Evidence(name, page, [])
    assert len(evidence.tables()) > 3
    assert evidence.page_text() == evidence.page.read_text(encoding="utf-8")
    assert [name for name, part in evidence.parts.items() if part and not part["passed"]] == []


def test_rows_follow_the_order_of_the_parts_and_not_of_their_runs(open_evidence):
    evidence = open_evidence()
    evidence.expect("abc")
    evidence.put("c", [("speed", {"Case": "third", "Time": "3"})], 1, passed=False)
    evidence.put("a", [("speed", {"Case": "first \\1"})], 1)
    text = evidence.page.read_text()
    assert "| first \\1 |  |  |\n| third | 3 | fails |\n" in text
    assert "| Not run yet | 1 |" in text
    assert "old" not in text
    assert text.startswith("Before\n")
    assert text.endswith("After\n")


def test_a_run_resumes_with_what_is_missing_failed_or_out_of_date(open_evidence):
    evidence = open_evidence()
    evidence.put("done", [], 1)
    evidence.put("failed", [], 1, passed=False)
    parts = ["done", "failed", "missing"]
    assert open_evidence().to_do(parts) == ["missing", "failed"]
    assert open_evidence("another machine").to_do(parts) == ["missing", "done", "failed"]
    assert open_evidence(inputs=["examples"]).to_do(parts) == ["missing", "done", "failed"]


def test_figures_without_a_place_are_kept_and_reported(open_evidence):
    with pytest.raises(ValueError, match="Add a place for the tables"):
        open_evidence().put("new", [("nowhere", {"Case": "x"})], 1)
    assert open_evidence().to_do(["new"]) == []
