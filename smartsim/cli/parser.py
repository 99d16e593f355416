"""The commands and their options. Values stay text, and the library checks them."""

from argparse import SUPPRESS, ArgumentParser, _ArgumentGroup
from typing import Any

from smartsim import __version__

Group = ArgumentParser | _ArgumentGroup


def _add(group: Group, flag: str, metavar: Any, text: str, many: bool = False, **more: Any) -> None:
    if metavar is None:
        group.add_argument(flag, action="store_true", help=text)
    else:
        options: dict[str, Any] = {"nargs": "+", "action": "extend"} if many else {}
        group.add_argument(flag, metavar=metavar, help=text, **options | more)


def _design(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("design")
    _add(group, "--design", "NAME", "who is re-randomised: nonresponders (default), all or one-arm")
    _add(group, "--p-a1", "P", "chance of A1 = +1 (0.5)")
    _add(group, "--p-a2", "P", "chance of A2 = +1 (0.5)")
    _add(group, "--compare", "REGIMEN", "the two regimens (pm mm; pmm mmm; pm m)", nargs=2)


def _scenario(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("scenario", "Pairs of values follow the order of --compare.")
    _add(group, "--mu", "P", "the two regimens' probabilities at the last wave", many=True)
    _add(group, "--odds-ratio", "OR", "with one --mu, that of the second regimen")
    _add(group, "--responders", "P", "in place of --mu: the probabilities of responders", many=True)
    _add(group, "--nonresponders", "P", "and those of non-responders", many=True)
    _add(group, "--response", "P", "the response rate, or one for each first stage", many=True)
    _add(group, "--baseline-mu", "P", "the probability at the pretest")
    _add(group, "--rho", "R", "the correlation of the pretest with the last wave")
    _add(group, "--dropout", "P", "chance of leaving before each wave after baseline (0)")
    _add(group, "--waves", "T", "the number of waves, counting the pretest (at most 16)")
    _add(group, "--interim", "K", "how many of them fall between the randomisations (0)")
    _add(group, "--response-effect", "B", "log odds ratio of response on the outcome (1)")
    _add(group, "--baseline-effect", "B", "log odds ratio of the pretest on response (1)")
    _add(group, "--carryover", "B", "log odds ratio of a follow-up on the next (1)")
    _add(group, "--study", "FILE", "take all from a study file; other options then override it")
    _add(group, "--scenario", "NAME", "which of the file's scenarios")
    _design(parser)


def _test(group: Group) -> None:
    _add(
        group,
        "--link",
        "NAME",
        "logit (odds ratio; default), log (risk ratio) or identity (difference)",
    )
    _add(group, "--alpha", "A", "the test's level (0.05)")
    _add(
        group,
        "--alternative",
        "NAME",
        "two-sided (default); greater or less, for the first regimen",
    )


def _reading(group: Group) -> None:
    for name in ("A1", "R", "A2", "id"):
        _add(group, f"--{name.lower()}", "COLUMN", f"the column of {name}, if it has another name")
    _add(group, "--a1-plus", "VALUE", "the value that is A1 = +1")
    _add(group, "--a2-plus", "VALUE", "the value that is A2 = +1, or one for each arm", many=True)
    _add(group, "--responder", "VALUE", "the value of R that marks a responder")
    _add(group, "--event", "VALUE", "the value of the outcome that counts as 1")
    _add(group, "--missing", "VALUE", "more codes for a missing value, such as 99", many=True)
    _add(group, "--long", ("WAVE", "OUTCOME"), "a row per wave: its two columns", nargs=2)
    _add(group, "--decimal", "MARK", "point or comma, where the file leaves it open")
    _add(group, "--sheet", "NAME", "the sheet of a workbook")
    _add(group, "--encoding", "NAME", "a code page other than Windows-1252, such as cp1250")


def _planning(parser: ArgumentParser) -> None:
    _scenario(parser)
    group = parser.add_argument_group("analysis and simulation")
    _test(group)
    _add(group, "--models", "NAME", "only these models", many=True)
    _add(
        group,
        "--replicates",
        "B",
        "datasets per sample size (10000; for size, as many as 1%% needs)",
    )
    _add(group, "--seed", "S", "(2024)")
    _add(group, "--no-simulation", None, "the formulas and the exact answer only")
    group = parser.add_argument_group("output")
    _add(group, "--json", None, "print JSON")
    _add(group, "--plot", "FILE", "draw the power curves (.pdf, .png or .svg)")
    vary = "a sensitivity table, as in --vary rho 0.3 0.6; at most twice"
    _add(group, "--vary", ("INPUT", "VALUE"), vary, nargs="+", action="append")
    _add(group, "--heat-map", "FILE", "draw that table")
    _add(
        group,
        "--protocol",
        "MODEL",
        "add a paragraph for a protocol (the last model)",
        nargs="?",
        const="",
    )
    _add(group, "--save-study", "FILE", "write the study file that reproduces the result")
    _add(group, "--force", None, "let --save-study replace a file")
    group = parser.add_argument_group("pilot", "The effect is still yours to give.")
    _add(group, "--pilot", "FILE", "estimate the response rates from this data file")
    _add(group, "--baseline", "COLUMN", "its pretest, to estimate the baseline probability")
    _add(group, "--outcome", "COLUMN", "its posttest, to estimate the correlation")
    _add(group, "--pilot-design", "NAME", "its design, if not the planned one")
    _reading(group)


def _fit(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, text, xlsx, Parquet, Stata or SAS")
    group = parser.add_argument_group("model")
    _add(
        group,
        "--outcomes",
        "Y",
        "the waves after the second randomisation, in order",
        many=True,
        required=True,
    )
    _add(group, "--baseline", "Y", "the wave before the first randomisation")
    _add(group, "--interim", "Y", "the waves between the two", many=True)
    _add(group, "--covariates", "X", "baseline covariates", many=True)
    _add(group, "--categorical", "X", "those whose numbers code groups", many=True)
    _add(group, "--correlation", "NAME", "independence (default), exchangeable or ar1")
    _add(group, "--family", "NAME", "binomial (default) or gaussian")
    _test(group)
    _design(parser)
    _reading(parser.add_argument_group("reading the file"))
    group = parser.add_argument_group("output")
    _add(group, "--all-pairs", None, "compare every pair of regimens")
    _add(group, "--json", None, "print JSON")
    _add(group, "--csv", "FILE", "write the tables as CSV")
    _add(group, "--plot", "FILE", "draw the regimens' trajectories (.pdf, .png or .svg)")


def build() -> ArgumentParser:
    parser = ArgumentParser(
        "smartsim",
        description="Plan, simulate and analyse SMART trials with a binary outcome.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"smartsim {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, text: str, usage: str) -> ArgumentParser:
        return commands.add_parser(
            name,
            help=text,
            description=text[0].upper() + text[1:] + ".",
            usage=f"smartsim {name} {usage}",
            argument_default=SUPPRESS,
            allow_abbrev=False,
        )

    inputs = "(--mu A B --response A [B] | --study FILE [--scenario NAME]) [options]"
    size = command("size", "find the sample size", inputs)
    _add(size, "--power", "Q", "the power to reach (0.8)")
    _planning(size)
    power = command("power", "find the power", f"--n N [N ...] {inputs}")
    _add(power, "--n", "N", "the numbers enrolled", many=True, required=True)
    _planning(power)
    describe = command("describe", "show what a scenario implies", inputs)
    _scenario(describe)
    _add(describe, "--json", None, "print JSON")
    simulate = command("simulate", "write one simulated dataset", f"--n N {inputs}")
    _add(simulate, "--n", "N", "the number of participants", required=True)
    _add(simulate, "--replicate", "K", "which dataset, counting from 0 as the workflow does (0)")
    _add(simulate, "--seed", "S", "(2024)")
    _add(simulate, "--output", "FILE", "a .csv, .dta or .xpt file in place of the standard output")
    _add(simulate, "--force", None, "replace that file")
    _scenario(simulate)
    _fit(command("fit", "analyse a trial's data file", "FILE --outcomes Y [Y ...] [options]"))
    init = command("init", "write a commented study file to start from", "[FILE] [options]")
    init.add_argument(
        "file", metavar="FILE", nargs="?", default="my-trial.yaml", help="(my-trial.yaml)"
    )
    _add(init, "--example", "NAME", "start from grid, type-1-error, one-arm or paper instead")
    _add(init, "--force", None, "replace the file")
    run = command("run", "run a study through Snakemake", "[STUDY] [Snakemake's options]")
    run.add_argument("study", metavar="STUDY", nargs="?", help="a study file (the paper's study)")
    run.epilog = (
        "Other options go to Snakemake: --cores N (all), --dry-run, --config replicates=1000, "
        "or --profile slurm for the profile that comes with smartsim."
    )
    return parser
