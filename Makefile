# Every target makes the environment that it needs, from the versions pinned in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: book test lint lab bench clean

book: $(VENV)/.book
	$(BIN)/jupyter-book build . --all --warningiserror --nitpick --keep-going

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/.dev $(VENV)/.book
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(VENV)/.lab $(VENV)/.book
	JUPYTER_CONFIG_PATH=.jupyter $(BIN)/jupyter lab book

# The peers get an environment of their own.
bench:
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --constraint constraints.txt --requirement benchmarks/requirements.txt --editable .
	.venv-bench/bin/python -m benchmarks.compare
	.venv-bench/bin/python -m benchmarks.latency

clean:
	rm -rf _build

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: make PYTHON=...')"
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra in pyproject.toml.
$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@
