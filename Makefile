PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: install demo quick test lint

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

demo: install
	$(BIN)/pulseqc demo

# Without this, each of the tests' processes may compile PyTorch and pandas anew.
unexport PYTHONDONTWRITEBYTECODE

quick: install
	$(BIN)/pytest -n auto --maxprocesses 8 --dist loadfile -m "not (bench or browser or reference_data or server or slow or subprocess)"

# Many tests wait for a station or an instrument, so two cores keep four workers busy.
# The files run in the order that tests/conftest.py gives them, the slow ones first.
test: install
	$(BIN)/pytest -n 4 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
