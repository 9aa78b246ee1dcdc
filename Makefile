# Every target sets up what it needs. `demo` and `test` assume only Python 3.11 or later, and make.
PYTHON ?= python3
# The extra for the GPU environment: cuda12, or on a real GPU cuda13.
CUDA ?= cuda12
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
PROTO := colonykit_proto/v1/colonykit.proto
PROTOC = PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m grpc_tools.protoc -I proto $(PROTO) \
	--python_out=$(1) --grpc_python_out=$(1) --mypy_out=quiet:$(1) --mypy_grpc_out=quiet:$(1)
# Benchmarks time the GPU where there is one.
BENCH := $(if $(shell command -v nvidia-smi),.venv-gpu,.venv)
# These kill and restart processes, which takes time.
FAULT_TESTS := tests/server/test_faults.py tests/cli/test_nothing_lost.py
LOWEST_TESTS := tests/backends tests/images tests/client tests/proto/test_wire.py tests/core/test_masks.py \
	tests/cli/test_folders_and_stacks.py tests/cli/test_sheets.py \
	tests/cli/test_count.py::test_labels_mask_and_overlay \
	tests/cli/test_count.py::test_exports_enclose_the_pixels_of_each_colony

.PHONY: demo test test-faults test-plates test-gpu check-gpu test-report test-ray test-install test-lowest lint stubs accuracy accuracy-generated accuracy-benches bench bench-service bench-app bench-gpu train

demo: .venv/has-base
	$(BIN)/colonykit demo --out demo-results

test: .venv/has-test
	$(BIN)/python -m pytest $(FAULT_TESTS:%=--ignore %)

test-faults: .venv/has-test
	$(BIN)/python -m pytest $(FAULT_TESTS)

test-plates: .venv/has-test
	$(BIN)/python -m pytest tests/plates

test-gpu: .venv-gpu/has-base
	.venv-gpu/bin/python -m pytest --gpu tests/backends tests/gpu

check-gpu: .venv-gpu/has-base
	.venv-gpu/bin/python tools/check_gpu.py $(FLAGS)

# Needs Chromium.
test-report: .venv/has-test .venv/has-browser
	$(BIN)/python -m pytest tests/report

# Ray probes the network, so it gets one with nothing but loopback. Needs unshare and ip.
test-ray: .venv/has-test .venv/has-ray
	unshare --map-root-user --net sh -c 'ip link set lo up && $(BIN)/python -m pytest tests/ray'

# Needs git and Node.js.
test-install: .venv/has-test
	$(BIN)/python -m pytest tests/install

# The oldest libraries that pyproject.toml allows, on the tests that lean on them most.
test-lowest: export NUMBA_CACHE_DIR = $(abspath .venv-lowest/kernels)
test-lowest: .venv-lowest/has-base
	.venv-lowest/bin/colonykit demo --out .venv-lowest/demo-results
	.venv-lowest/bin/python -m pytest $(LOWEST_TESTS)

lint: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint docker/Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker/compose.yaml
	$(BIN)/buf lint proto
	$(BIN)/buf format --diff --exit-code proto
	$(BIN)/buf breaking proto --against tests/released/0.1.0/contract.binpb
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

bench: $(BENCH)/has-base
	$(BENCH)/bin/python benchmarks/speed.py $(FLAGS)

bench-service: .venv/has-base
	$(BIN)/python benchmarks/service.py $(FLAGS)

bench-app: .venv/has-browser
	$(BIN)/python benchmarks/app.py $(FLAGS)

bench-gpu: .venv-gpu/has-base
	.venv-gpu/bin/python benchmarks/gpu.py

# Takes hours, and goes on from its last checkpoint. FLAGS are those of fit_network.py.
train: .venv/has-train
	OPENBLAS_NUM_THREADS=1 $(BIN)/python training/fit_network.py $(FLAGS)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python training/fit_finder.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python training/fit_vessel_classifier.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python training/fit_judge.py

.venv/has-base: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) .
	touch $@

.venv/has-test .venv/has-lint .venv/has-ray .venv/has-browser .venv/has-train: .venv/has-%: .venv/has-base
	$(BIN)/python $(INSTALL) '.[$*]'
	touch $@

.venv-lowest/has-base: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/lowest.txt
	.venv-lowest/bin/python $(subst constraints.txt,.venv-lowest/lowest.txt,$(INSTALL)) '.[test]' --no-compile --only-binary :all:
	touch $@

.venv-gpu/has-base: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-gpu
	.venv-gpu/bin/python $(INSTALL) '.[$(CUDA),test]'
	touch $@
