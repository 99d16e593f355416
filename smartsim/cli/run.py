"""`smartsim run`: Snakemake on the workflow that comes with the package, from any folder."""

from pathlib import Path

from smartsim.errors import InputError
from smartsim.files import HOME, read_text, write_text
from smartsim.pipeline import locks
from smartsim.pipeline.dag import read_study

PROFILES = HOME / "workflow" / "profiles"


def run(arguments: list[str]) -> int:
    from snakemake import cli
    from snakemake.exceptions import WorkflowError

    studies, arguments = _studies(arguments)
    arguments = ["--snakefile", str(HOME / "Snakefile"), *_with_profiles(arguments)]
    try:
        parser, options = cli.parse_args(arguments)
        overrides = cli.parse_config(options.config)
    except (ValueError, WorkflowError) as error:
        raise InputError(str(error)) from None
    if options.cores is None and options.jobs is None:
        options.cores = cli.parse_cores("all")
    files = [path.absolute() for path in (*studies, *map(Path, options.configfile or ()))]
    study = read_study(files, overrides)

    workdir, folder = Path(options.directory or ".").absolute(), f"results/{study.name}"
    locks.acquire(workdir / folder)
    locks.clear_stale(workdir, folder)
    # Snakemake reads UTF-8 only, and a cluster's jobs read the study again when they start.
    copies = [workdir / folder / f".source-{k}.yaml" for k in range(len(files))]
    for file, copy in zip(files, copies, strict=True):
        write_text(copy, read_text(file))
    options.configfile = copies
    return 0 if cli.args_to_api(options, parser) else 1


def _studies(arguments: list[str]) -> tuple[list[Path], list[str]]:
    """The study comes first, or is a YAML file that is not the value of an option."""
    for k, argument in enumerate(arguments):
        is_value = k > 0 and any(word in arguments[k - 1] for word in ("--config", "-profile"))
        is_yaml = argument.endswith((".yaml", ".yml")) and "=" not in argument and not is_value
        if not argument.startswith("-") and (k == 0 or is_yaml):
            return [Path(argument)], arguments[:k] + arguments[k + 1 :]
    return [], arguments


def _with_profiles(arguments: list[str]) -> list[str]:
    """`--profile slurm` means ours, unless the working folder has one of that name."""
    words = [w for a in arguments for w in (a.split("=", 1) if a.startswith("--profile=") else [a])]
    for k, word in enumerate(words):
        ours = PROFILES / word.removeprefix("workflow/profiles/")
        if words[k - 1 : k] == ["--profile"] and ours.is_dir() and not Path(word).exists():
            words[k] = str(ours)
    return words
