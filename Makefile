# QGIS belongs to the system's Python, which may not be the one on PATH.
QGIS_PYTHON := /usr/bin/python3
VENV := $(CURDIR)/.build/venv/bin
export PYTHONPATH := $(CURDIR)/.build/plugins

.PHONY: demo test test-algorithms test-rest lint zip bench compat

demo:
	scripts/setup.sh qgis
	$(QGIS_PYTHON) -m yuremap demo demo

# Two halves at once, each on one core.
test: lint
	$(MAKE) -j2 --output-sync --keep-going test-algorithms test-rest

test-algorithms:
	OPENBLAS_NUM_THREADS=1 $(VENV)/pytest tests/processing_algorithms

test-rest:
	OPENBLAS_NUM_THREADS=1 $(VENV)/pytest --ignore tests/processing_algorithms

lint:
	scripts/setup.sh dev
	$(VENV)/ruff check .
	$(VENV)/ruff format --check .
	cd .build/plugins && $(VENV)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy \
		yuremap/*.py yuremap/engine yuremap/processing_algorithms yuremap/plugin

zip:
	$(QGIS_PYTHON) scripts/package.py dist $(METADATA)

bench:
	benchmarks/run.sh

compat:
	scripts/setup.sh peers
	.build/peers/bin/python scripts/check_qt6.py
	.build/peers/bin/pytest tests/engine
