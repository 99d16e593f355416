"""Fail unless a run of the paper's study has every published value within its tolerance."""

import csv
import sys
from pathlib import Path

PUBLISHED_VALUES = 9 * 4 + 18 * 6 + 9 * 6 + 4 * 7  # Tables 2 to 5

tables = Path(sys.argv[1], "tables")
print((tables / "agreement.md").read_text(encoding="utf-8"))
with (tables / "reproduction.csv").open(encoding="utf-8") as file:
    within = sum(row["within"] == "True" for row in csv.DictReader(file))
if within != PUBLISHED_VALUES:
    sys.exit(f"only {within} of {PUBLISHED_VALUES} values are reproduced; see {tables}")
