"""How batches are assessed: `assess.py` gives the order of the steps."""
