"""Notes and warnings as paragraphs, for a terminal or a summary."""

import textwrap


def paragraphs(lines: list[str], prefix: str = "- ") -> str:
    return "".join(
        textwrap.fill(line, 96, initial_indent=prefix, subsequent_indent="  ") + "\n"
        for line in lines
    )
