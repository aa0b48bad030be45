# make              the demo: every study on small simulated data, offline
# make reproduce    every study on the real data; DATA=dir reads local copies instead of downloading,
#                   and RECORDS=all takes every record of every set, not only the release's
# make test         lint, types and the quick tests
# make test-all     those, and then the slow ones: whole workflows, trainings, emulators and the browser
# make docs         the manual as a site, in site/
# CORES=n limits the cores; ARGS="..." passes targets and options to Snakemake; ARGS=--verbose shows all its output.

PYTHON ?= python3
SEEDS ?= 1 2 3
BIN := .venv/bin
CONDA := workflow/envs/vitalflow.yaml
READY := .venv/.ready
RUN := $(BIN)/python -m vitalflow run
REAL := --real $(if $(DATA),--data "$(DATA)") $(if $(RECORDS),--records $(RECORDS))
PYTEST := $(BIN)/python -m pytest -n 2 --dist loadgroup
# The tests start many processes, which would each compile the source where PYTHONDONTWRITEBYTECODE is set.
COMPILE := $(BIN)/python -m compileall -q src
LIMIT := $(if $(CORES),--cores $(CORES))

.PHONY: demo setup reproduce release spread test check-js test-slow test-all test-cluster coverage docs lock dag

demo: $(READY)
	@$(RUN) $(ARGS) $(LIMIT)
	@$(if $(ARGS),,echo "For the vitalflow command, first run: . $(BIN)/activate")

reproduce: $(READY)
	@$(RUN) $(REAL) $(ARGS) $(LIMIT)

release: $(READY)
	@$(RUN) $(REAL) release_shared_models $(ARGS) $(LIMIT)
	@$(RUN) $(REAL) release $(ARGS) $(LIMIT)
	$(BIN)/python -m dvc commit --force

# Trains the networks again with each of SEEDS, in a folder of its own, for the tolerances of `vitalflow verify`.
# STUDY=name does so for one study.
spread: $(READY)
	@for seed in $(SEEDS); do \
		$(RUN) $(REAL) $(if $(STUDY),$(STUDY:%=logs/%/spread),spread) $(LIMIT) \
			--directory seeds --configfile config/spread.yaml --config training_seed=$$seed || exit; \
	done

# The demo and an experiment on a two-node Slurm that this starts on loopback; needs root, slurm-wlm and munge.
test-cluster: $(READY)
	tests/cluster/with_slurm.sh $(BIN)/python -m pytest tests/cluster/check_slurm.py

test: $(READY) check-js
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(COMPILE)
	$(PYTEST) -m "not slow"

# The linter and the type checker of the JavaScript, where Node.js is installed.
check-js:
	@if command -v npm >/dev/null; then \
		{ test node_modules -nt package-lock.json || npm ci --silent; } && npm run --silent check; \
	else echo "JavaScript is not checked: npm is not installed."; fi

test-slow: $(READY)
	$(COMPILE)
	$(PYTEST) -m slow

test-all: test
	$(MAKE) test-slow

# Which lines and branches the quick tests miss.
coverage: $(READY)
	$(PYTEST) -m "not slow" --cov=vitalflow

docs: $(READY)
	$(BIN)/python -m mkdocs build --strict

setup: $(READY)

# uv is much faster, but only pip reads pip's own index settings, so pip is the second try.
$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "vitalflow needs Python 3.11 or newer: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "$$(grep -o '^uv==[^ ]*' requirements.lock)"
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --require-hashes -r requirements.lock \
		|| $(BIN)/python -m pip install --require-hashes -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

dag: $(READY)
	$(RUN) --real --rulegraph | tred | dot -Tsvg -Grankdir=LR -Granksep=0.3 -Gnodesep=0.1 -Nheight=0.3 -Npenwidth=1 -Epenwidth=1 > docs/dag.svg

lock:
	$(BIN)/uv pip compile --quiet --universal --generate-hashes --all-extras --python-version 3.11 --no-annotate \
		--custom-compile-command "make lock" pyproject.toml -o requirements.lock
	{ sed '/- pip:/q' $(CONDA) && $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate --no-header \
		--constraint requirements.lock pyproject.toml | sed 's/^/      - /'; } > $(CONDA).new
	mv $(CONDA).new $(CONDA)
