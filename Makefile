# Every target sets up what it needs. `demo` and `test` assume only Python 3.11 to 3.14, and make.
PYTHON ?= python3
# The extra for the GPU environment: cuda12, or on a real GPU cuda13.
CUDA ?= cuda12
NEWEST_PYTHON := 3.14
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
PROTO := colonykit_proto/v1/colonykit.proto
PROTOC = PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m grpc_tools.protoc -I proto $(PROTO) \
	--python_out=$(1) --grpc_python_out=$(1) --mypy_out=quiet:$(1) --mypy_grpc_out=quiet:$(1)
# Build the wheel in a folder, and print its path.
WHEEL = rm -rf $(1) && $(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir $(1) . >&2 && echo $(1)/*.whl
# Benchmarks time the GPU where there is one.
BENCH := $(if $(shell command -v nvidia-smi),.venv-gpu,.venv)
# These kill and restart processes, which takes time.
FAULT_TESTS := tests/server/test_faults.py tests/cli/test_nothing_lost.py tests/experiment/test_any_sequence.py
# These run whole commands and apps, which takes time too.
COMMAND_TESTS := tests/cli tests/web
# These lean most on the libraries, so they also run on the oldest and on the newest.
LIBRARY_TESTS := tests/backends tests/images tests/client tests/proto/test_wire.py tests/core/test_masks.py \
	tests/cli/test_folders_and_stacks.py tests/experiment/test_sheets.py \
	tests/cli/test_count.py::test_labels_mask_and_overlay \
	tests/cli/test_count.py::test_exports_enclose_the_pixels_of_each_colony

.PHONY: demo test test-commands test-faults test-plates test-series test-training test-learning test-gpu check-gpu test-report test-firefox test-ray test-install test-lowest test-newest test-windows test-docker lint stubs accuracy accuracy-generated accuracy-benches accuracy-grids accuracy-series accuracy-learn bench bench-service bench-app bench-gpu train train-vessels

demo: .venv/has-base
	$(BIN)/colonykit demo --out demo-results

test: .venv/has-test
	$(BIN)/python -m pytest $(FAULT_TESTS:%=--ignore %) $(COMMAND_TESTS:%=--ignore-glob '%/*')

test-commands: .venv/has-test
	$(BIN)/python -m pytest $(COMMAND_TESTS) $(FAULT_TESTS:%=--ignore %)

test-faults: .venv/has-test
	$(BIN)/python -m pytest $(FAULT_TESTS)

test-plates: .venv/has-test
	$(BIN)/python -m pytest tests/plates

test-series: .venv/has-test
	$(BIN)/python -m pytest tests/grids tests/series

test-training: .venv/has-test .venv/has-train
	PYTHONPATH=training $(BIN)/python -m pytest tests/training

test-learning: .venv/has-test .venv/has-learn
	$(BIN)/python -m pytest tests/learning

test-gpu: .venv-gpu/has-base
	.venv-gpu/bin/python -m pytest --gpu tests/backends tests/gpu
	PYTHONPATH=tools .venv-gpu/bin/python -m pytest tools/ptxhost

check-gpu: .venv-gpu/has-base
	.venv-gpu/bin/python tools/check_gpu.py $(FLAGS)

# Needs Chromium.
test-report: .venv/has-test .venv/has-browser .venv/has-learn
	$(BIN)/python -m pytest tests/report

# Needs Firefox, and micromamba for its driver.
test-firefox: .venv/has-test .venv/has-browser .venv-firefox/has-base
	PATH="$(abspath .venv-firefox/bin):$$PATH" $(BIN)/python -m pytest tests/firefox

# Ray probes the network, so it gets one with nothing but loopback. Needs unshare and ip.
test-ray: .venv/has-test .venv/has-ray
	unshare --map-root-user --net sh -c 'ip link set lo up && $(BIN)/python -m pytest tests/ray'

# Needs git and Node.js.
test-install: .venv/has-test
	$(BIN)/python -m pytest tests/install

# The oldest libraries that pyproject.toml allows.
test-lowest: export NUMBA_CACHE_DIR = $(abspath .venv-lowest/kernels)
test-lowest: .venv-lowest/has-base
	.venv-lowest/bin/colonykit demo --out .venv-lowest/demo-results
	.venv-lowest/bin/python -m pytest $(LIBRARY_TESTS)

# The newest Python that has all our wheels, and the newest libraries. Needs micromamba.
test-newest: .venv/has-test .venv-newest/has-base
	.venv-newest/bin/python -m pytest $(LIBRARY_TESTS)
	$(BIN)/python -m pytest tests/platforms/test_same_counts.py --python .venv-newest/bin/python

# The wheel in Windows' own Python. Needs micromamba, Wine and MinGW. With no kernels kept, it compiles them.
test-windows: .venv/has-test .venv-windows/has-base
	tools/windows-python .venv-windows --no-deps $$($(call WHEEL,.venv-windows/wheel))
	$(BIN)/python -m pytest tests/platforms/test_windows.py tests/platforms/test_same_counts.py \
		--python .venv-windows/python

# The CPU image, on a stand-in for its base. Needs root, buildah and debootstrap, and no Docker engine.
test-docker: .venv/has-test .venv-docker/has-base
	$(BIN)/python -m pytest tests/platforms/test_docker.py --buildah .venv-docker/buildah

# Needs Node.js.
lint: .venv/has-lint .venv/has-test .venv/has-train node_modules/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/biome ci --error-on-warnings
	node_modules/.bin/tsc
	$(BIN)/hadolint docker/Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker/compose.yaml
	$(BIN)/buf lint proto
	$(BIN)/buf format --diff --exit-code proto
	for contract in tests/released/*/contract.binpb; do $(BIN)/buf breaking proto --against $$contract || exit; done
	rm -rf .venv/stubs && mkdir .venv/stubs && $(call PROTOC,.venv/stubs)
	diff -r -x __init__.py -x __pycache__ -x '*.proto' .venv/stubs/$(dir $(PROTO)) proto/$(dir $(PROTO)) \
		|| { echo "The stubs are stale: run make stubs"; exit 1; }

stubs: .venv/has-lint
	$(call PROTOC,proto)

accuracy: .venv/has-base
	$(BIN)/python benchmarks/accuracy.py $(FLAGS)

accuracy-generated: .venv/has-base
	PYTHONPATH=training $(BIN)/python benchmarks/generated.py $(FLAGS)

accuracy-benches: .venv/has-base
	PYTHONPATH=training $(BIN)/python benchmarks/benches.py $(FLAGS)

accuracy-grids: .venv/has-base
	$(BIN)/python benchmarks/grids.py $(FLAGS)

accuracy-series: .venv/has-base
	$(BIN)/python benchmarks/series.py $(FLAGS)

accuracy-learn: .venv/has-learn
	$(BIN)/python benchmarks/own_models.py $(FLAGS)

bench: $(BENCH)/has-base
	$(BENCH)/bin/python benchmarks/speed.py $(FLAGS)

bench-service: .venv/has-base
	$(BIN)/python benchmarks/service.py $(FLAGS)

bench-app: .venv/has-browser
	$(BIN)/python benchmarks/app.py $(FLAGS)
	$(BIN)/python benchmarks/shared_app.py $(FLAGS)

bench-gpu: .venv-gpu/has-base
	.venv-gpu/bin/python benchmarks/gpu.py

# It goes on from its last checkpoint. FLAGS are those of fit_network.py. The painters' heaps keep their memory.
train: .venv/has-train
	OPENBLAS_NUM_THREADS=1 MALLOC_TRIM_THRESHOLD_=1073741824 MALLOC_MMAP_THRESHOLD_=33554432 \
		$(BIN)/python training/fit_network.py $(FLAGS)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python training/calibrate.py

train-vessels: .venv/has-train
	OPENBLAS_NUM_THREADS=1 $(BIN)/python training/fit_finder.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python training/fit_vessel_classifier.py

.venv/has-base: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) .
	touch $@

.venv/has-test .venv/has-lint .venv/has-ray .venv/has-browser .venv/has-learn .venv/has-train: .venv/has-%: .venv/has-base
	$(BIN)/python $(INSTALL) '.[$*]'
	touch $@

node_modules/has-lint: package.json
	npm install --silent --no-audit --no-fund --no-package-lock
	touch $@

.venv-lowest/has-base: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/lowest.txt
	.venv-lowest/bin/python $(subst constraints.txt,.venv-lowest/lowest.txt,$(INSTALL)) '.[test]' --no-compile --only-binary :all:
	touch $@

.venv-newest/has-base: pyproject.toml
	rm -rf .venv-newest
	micromamba create --yes --quiet --prefix $(abspath .venv-newest/python) -c conda-forge python=$(NEWEST_PYTHON)
	.venv-newest/python/bin/python -m venv .venv-newest
	.venv-newest/bin/python $(subst --constraint constraints.txt,,$(INSTALL)) '.[test]' --no-compile --only-binary :all:
	touch $@

.venv-windows/has-base: pyproject.toml constraints.txt tools/windows-python | .venv/has-base
	rm -rf .venv-windows
	tools/windows-python .venv-windows --constraint constraints.txt $$($(call WHEEL,.venv-windows/wheel))
	touch $@

.venv-firefox/has-base:
	rm -rf .venv-firefox
	micromamba create --yes --quiet --prefix $(abspath .venv-firefox) -c conda-forge geckodriver=0.37.1
	touch $@

.venv-docker/has-base: tools/docker-base
	rm -rf .venv-docker
	tools/docker-base .venv-docker
	touch $@

.venv-gpu/has-base: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-gpu
	.venv-gpu/bin/python $(INSTALL) '.[$(CUDA),test]'
	touch $@
