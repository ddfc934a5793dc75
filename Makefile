# make run ARGS="examples/two-sites.toml --port 8100" passes arguments on; so does make test ARGS="-k parity".
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run deploy test check lint

run: .venv/has-app
	@exec $(BIN)/dabs up $(ARGS)

deploy: .venv/has-app
	$(BIN)/dabs secrets
	docker compose up --wait --wait-timeout 300 --build --force-recreate --remove-orphans \
		|| { docker compose ps --all; docker compose logs --tail 20 migrate; exit 1; }

test: .venv/has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 6 --dist loadgroup --no-loadscope-reorder $(ARGS)

check: lint .venv/has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist loadgroup --quiet -m "not slow" $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("DABS needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-app: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv (about a minute, the first time)"
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable .
	@touch $@

.venv/has-%: pyproject.toml client/pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable ".[$*]" --editable client
	@touch $@
