from pathlib import Path

import pandas as pd
import pytest
from helpers import PAPER, paper

import smartsim
from smartsim.cli import commands, parser
from smartsim.planning.question import Inputs
from smartsim.study.resolve import resolve
from smartsim.study.source import Source
from smartsim.trial.data import Reading

INPUTS = "--mu 0.6 0.4 --response 0.5"


@pytest.mark.parametrize("example", commands.EXAMPLES)
def test_init_writes_a_valid_study_named_after_its_file(cli, example):
    cli(f"init 'Our trial.yaml' --example {example}")
    assert resolve(Source().read(Path("Our trial.yaml"))).name == "Our-trial"


@pytest.mark.parametrize(
    "line",
    [
        "init x.csv",
        f"simulate --n 9 {INPUTS} --output x.csv",
        f"size {INPUTS} --no-simulation --save-study x.csv",
    ],
)
def test_a_users_file_is_replaced_only_by_force(cli, line):
    Path("x.csv").write_text("mine")
    assert "--force" in cli.refusal(line)
    assert Path("x.csv").read_text() == "mine"
    cli(f"{line} --force")
    assert Path("x.csv").read_text() != "mine"


def test_an_input_is_never_an_output(cli):
    cli(f"simulate --n 90 {INPUTS} --output d.csv")
    assert "in use" in cli.refusal("fit d.csv --outcomes Y1 --csv ./d.csv")
    assert len(pd.read_csv("d.csv")) == 90


def test_simulate_prints_variables_in_the_order_recorded(cli):
    lines = cli(
        f"simulate --n 50 {INPUTS} --rho 0.3 --waves 3 --interim 1 --dropout 0.3"
    ).splitlines()
    assert (lines[0], len(lines)) == ("id,Y0,A1,Y1,R,A2,Y2", 51)
    assert any(line.endswith(",") for line in lines)


def test_describe_shows_the_papers_marginals(cli):
    described = cli.json("describe --study {}", PAPER)
    assert list(described) == list(paper().scenarios)
    strongest = described["rho0.6-or3"]
    assert sum(path["share"] for path in strongest["paths"]) == pytest.approx(1)
    assert strongest["correlations"][0]["correlation"] == strongest["rho"]
    text = cli("describe --study {} --scenario rho0.6-or3", PAPER)
    assert f"{strongest['mu_first']:.3f}" in text
    assert "logit P(Y1 = 1) = -1.55 + 3 Y0 + 0.78 A1 + 1 R" in text


def test_every_argument_of_the_library_is_an_option():
    options = parser.build()._subparsers._group_actions[0].choices
    for command, arguments in (("size", Inputs), ("power", Inputs), ("fit", Reading)):
        assert arguments.__annotations__.keys() <= {
            action.dest for action in options[command]._actions
        }
    assert all("usage: smartsim" in command.format_help() for command in options.values())


def test_a_misspelt_argument_is_an_error():
    with pytest.raises(TypeError, match="did you mean dropout"):
        smartsim.size(mu=(0.6, 0.4), response=0.5, drop_out=0.2)
