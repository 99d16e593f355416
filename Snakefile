# Simulate a study of SMART designs: the paper's, or the one given with --configfile.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/present.smk"


rule all:
    default_target: True
    input:
        final_outputs(),
    message:
        "All outputs are up to date."
