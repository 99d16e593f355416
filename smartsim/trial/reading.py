"""The options that say how to read a data file. docs/data-files.md describes each."""

from typing import Any

from smartsim.study import fields as f
from smartsim.study.fields import Decimal
from smartsim.study.options import DesignChoice, ModelChoice, StudyChoice
from smartsim.study.schema import Comparison, Level, ModelSpec, Section, Testing, option


class Reading(Section):
    a1: f.Word = option("A1", "COLUMN", "the column of A1, if it has another name")
    r: f.Word = option("R", "COLUMN", "that of R")
    a2: f.Word = option("A2", "COLUMN", "that of A2")
    id: f.Word | None = option(None, "COLUMN", "that of the id, if its name is unusual; or none")
    a1_plus: Any = option(None, "VALUE", "in a preset, the value that is A1 = +1")
    a2_plus: Any = option(
        None, "VALUE ...", "the value that is A2 = +1, or one for A1 = +1 and one for A1 = -1"
    )
    responder: Any = option(None, "VALUE", "the value of R that marks a responder")
    event: Any = option(None, "VALUE", "the value of the outcome that counts as 1")
    missing: Any = option(
        None, "CODE ...", "more codes for a missing value: 99, or for one column age=99"
    )
    long: f.Names = option([], "WAVE OUTCOME", "a row per wave: its two columns")
    decimal: Decimal | None = option(None, "MARK", "point or comma, where the file leaves it open")
    sheet: f.Word | None = option(
        None, "NAME", "the sheet of a workbook, or the data frame of an .rda file"
    )
    encoding: f.Word | None = option(None, "NAME", "a code page other than Windows-1252")


class Categories(Section):
    categorical: f.Names = option([], "X ...", "the covariates whose numbers code groups")


FIT = (
    ModelSpec,
    Categories,
    Comparison,
    Testing,
    Level,
    DesignChoice,
    StudyChoice,
    ModelChoice,
    Reading,
)
