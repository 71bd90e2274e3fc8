"""Studies that a TOML file describes. docs/cases.md is their reference."""
