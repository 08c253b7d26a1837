"""Each module in `MODULES` has a Typer `app`, whose commands become commands of `pulseqc`.

They import what they need inside the command, so that `pulseqc --help` loads no heavy library.
"""

MODULES = (
    *("serve", "setup", "simulate", "barcodes"),
    *("fit", "importing", "analyze", "spec", "batch", "qa", "packs", "report", "refit", "study"),
    *("backup", "publish", "accounts"),
)
"""In the order of `--help`."""
