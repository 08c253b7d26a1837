"""`python -m station.cli` is `pulseqc`."""

from station.cli.main import main

main()
