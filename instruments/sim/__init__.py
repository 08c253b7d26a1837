"""The virtual bench: SCPI servers on loopback that share cell models and a clock."""
