"""Fail unless docs/open-questions.md says what the study in this folder found."""

import sys
from pathlib import Path

import smartsim
from smartsim.questions import answers
from smartsim.results.stored import Results

folder = Path(sys.argv[1])
page = (Path(__file__).parents[1] / "docs" / "open-questions.md").read_text(encoding="utf-8")
table = (folder / "tables" / "waves.md").read_text(encoding="utf-8").splitlines()
quoted = [*answers.sentences(Results.read(folder)), *(line for line in table if "|" in line)]
lacking = [text for text in quoted if text not in " ".join(page.split())]

stored = smartsim.load(folder)
delay = stored.size.query("experiment == 'delay'")
n = delay.pivot(index=["scenario", "model"], columns="hypothesis", values="n")
early = n.index.get_level_values("scenario").str.contains("early")
claims = {
    "the average needs fewest only if the effect is early": all(
        (n.idxmin(axis=1) == "average") == early
    ),
    "otherwise the last wave does": all(n.idxmin(axis=1)[~early] == "last"),
}
lacking += [claim for claim, holds in claims.items() if not holds]
sys.exit("\n".join(["The page does not agree with:", *lacking]) if lacking else 0)
