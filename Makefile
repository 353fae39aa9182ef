PYTHON ?= python3
DATA ?= data
BIN := .venv/bin
PACKAGE_FOLDERS := core es-mappings finder formats indexer linker ranker selector service training
# A strict editable install links each file, so it is redone when the list of files changes.
FILE_LIST := $(shell find $(PACKAGE_FOLDERS) -type f -not -name '*.pyc' | sort | cksum | cut -d' ' -f1)
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check $(if $(PINS),--constraint $(PINS))
PYTEST := $(BIN)/pytest --numprocesses logical
INSTALLED := .venv/.installed-$(FILE_LIST)

.PHONY: demo test quick check format bench model es install dev spark clean

demo: install
	$(BIN)/wikiidrank demo

test: dev
	$(PYTEST)

quick: dev
	$(PYTEST) --quick -m 'not slow'

check: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd .venv && bin/mypy --config-file ../pyproject.toml -p wikiidrank
	$(BIN)/lint-imports --no-cache --no-logo

format: dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: dev spark
	$(INSTALL) scikit-learn sparse-dot-topn  # The peer of benchmarks/matching.py.
	for script in raw_text own_kbs meaning accuracy sources labels speed release matching building cluster on_spark search_app; do $(BIN)/python benchmarks/$$script.py $(DATA) || exit; done
	for run in 200000 2000000 network filter; do $(BIN)/python benchmarks/scale.py $$run || exit; done

model: dev
	for script in train_model train_meaning train_types train_common_words train_finder; do \
		OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/$$script.py $(DATA) || exit; \
	done

es: dev
	$(BIN)/python tests/servers.py

install: $(INSTALLED)
dev: .venv/.dev $(INSTALLED)
spark: .venv/.spark

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable '.[dev]' --config-settings editable_mode=strict
	$(INSTALL) --no-deps pyserini  # Its dependencies include torch, and only its jar is needed.
	@rm -f .venv/.installed-* && touch $@ $(INSTALLED)

# Apart from `dev`, because it is a download of 450 MB.
.venv/.spark: .venv/.dev
	$(INSTALL) --editable '.[spark]' --config-settings editable_mode=strict
	@touch $@

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable . --config-settings editable_mode=strict
	@rm -f .venv/.installed-* && touch $@

clean:
	rm -rf .venv build *.egg-info
