PYTHON ?= python3
BIN := .venv/bin
# The releases 0.1.0 and 0.2.0.
COMMIT ?= f2ccf74b2a021590f40a24d36f305c65e87fc5f6 81378d5ea6cb0bb31047c7e7c7c627c5e41e5340
SOURCE ?= .

.PHONY: demo test test-wheel other-platforms lint compat docs bench figures

demo: .venv/base
	mkdir -p build
	$(BIN)/metricpack encode corpus/depot.map -t random:1000 -o build/depot.metric -f
	$(BIN)/metricpack verify build/depot.metric --against corpus/depot.map
	$(BIN)/metricpack info build/depot.metric

# ALL=1 adds the slow tests, and gives Hypothesis its full number of examples.
test: export METRICPACK_EXAMPLES ?= $(if $(ALL),100,20)
test: .venv/test
	$(if $(TESTS),,$(BIN)/python -m tests.compile_kernels)
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(if $(ALL),,-m "not slow") $(TESTS)

# SOURCE=git+file://... builds the wheel from that URL.
test-wheel:
	$(PYTHON) tests/release/installed.py $(SOURCE) $(TESTS)

# The second run has the last Numba that Intel Macs have. SAMPLE=1 takes only some of the kernels.
other-platforms: .venv/platforms build/intel-mac/ready
	$(BIN)/python tests/release/other_platforms.py $(if $(SAMPLE),--sample)
	PYTHONPATH=. build/intel-mac/bin/python tests/release/other_platforms.py $(if $(SAMPLE),--sample)

build/intel-mac/ready:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -q --no-compile numba==0.62.1 bitarray 'lief>=0.17'
	touch $@

# mypy and import-linter do not follow the mapping of setup.py, so they check the tree as installed.
lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/staged/metricpack && mkdir -p build/staged
	cp -Rp metricpack pyproject.toml build/staged
	cp -Rp emulator encoders oracles build/staged/metricpack
	cd build/staged && "$(CURDIR)/$(BIN)/mypy" && "$(CURDIR)/$(BIN)/lint-imports" --no-cache

compat: .venv/base
	$(BIN)/python tests/release/compat.py $(COMMIT)

# Writes the two references, and builds the site in build/site. A broken link fails.
docs: .venv/docs
	$(BIN)/python docs/generate.py
	rm -rf build/pages && mkdir -p build/pages
	tar -c --exclude __pycache__ --exclude frozen *.md LICENSE benchmarks corpus docs examples \
		tests metricpack emulator encoders oracles | tar -x -C build/pages
	$(BIN)/mkdocs build

# DATA=folder measures the public inputs of corpus/README.md in place of generated ones.
bench: .venv/bench
	$(BIN)/python -m benchmarks $(if $(DATA),--data $(DATA))

# The same with the public inputs, written into the docs. Small jobs are timed from the wheel.
figures: .venv/bench
	$(if $(DATA),,$(error give the folder of the public inputs, as DATA=folder))
	$(PYTHON) tests/release/installed.py . --no-tests
	$(BIN)/python -m benchmarks --data $(DATA) --write

.venv/base: pyproject.toml setup.py
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q --no-compile -e .
	touch $@

.venv/test .venv/lint .venv/docs .venv/bench .venv/platforms: .venv/base
	$(BIN)/python -m pip install -q --no-compile -e '.[$(@F)]'
	touch $@
