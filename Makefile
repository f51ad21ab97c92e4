# A thin front: `cmake -B build && cmake --build build` does the same as `make`, without installing packages.
BUILD ?= build
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
# The tests use Debian's Python packages, which only the system's Python sees.
PYTHON ?= /usr/bin/python3
BIN = $(abspath $(BUILD))/bin

# $(call build,PACKAGE GROUPS,TARGETS)
define build
@scripts/install-packages.sh build $(1)
@cmake -B $(BUILD) $(if $(wildcard $(BUILD)/CMakeCache.txt),,-G Ninja) --log-level=WARNING $(CMAKE_FLAGS)
@cmake --build $(BUILD) --parallel $(JOBS) --target $(2)
endef

.PHONY: all demo install package test test-asan test-tsan fuzz lint format bench clean
.NOTPARALLEL:

all:
	$(call build,,diplo dipload manuals)

demo: all
	@rm -rf $(BUILD)/demo
	$(BUILD)/bin/dipload --db $(BUILD)/demo examples/islands.ttl
	$(BUILD)/bin/diplo query --db $(BUILD)/demo --format table --file examples/reachable.rq
	@echo
	@echo "Ask your own:  $(BUILD)/bin/diplo query --db $(BUILD)/demo 'SELECT * { ?s ?p ?o } LIMIT 5'"
	@echo "Load yours:    $(BUILD)/bin/dipload --db my-db FILE..."
	@echo "The console:   $(BUILD)/bin/diplo serve --db $(BUILD)/demo    and then open http://127.0.0.1:7878/"

# Into /usr/local, or PREFIX.
install: all
	cmake --install $(BUILD) $(if $(PREFIX),--prefix $(PREFIX))

package: all
	@scripts/install-packages.sh package
	packaging/make-deb.sh $(BUILD) $(BUILD)

# The S3 server of the tests, and the console's linters.
node_modules: package.json package-lock.json
	@command -v npm >/dev/null || scripts/install-packages.sh npm
	npm ci --ignore-scripts --no-audit --no-fund --loglevel=error

test: node_modules
	$(call build,package test,diplo dipload manuals diplo_tests http_timer lubm_copy diplo_kernels)
	$(BIN)/diplo_tests --gtest_brief=1
	DIPLO_BIN=$(BIN) $(PYTHON) -m pytest -q -rs tests/process

test-asan test-tsan: node_modules
	scripts/sanitize.sh $(@:test-%=%)

fuzz:
	scripts/fuzz.sh

lint: node_modules
	$(call build,test lint,diplo_master_proto diplo_worker_proto diplo_leader_proto)
	scripts/lint.sh $(BUILD) $(JOBS)

format:
	@scripts/install-packages.sh lint
	git ls-files -z '*.cc' '*.h' '*.proto' | xargs -0 clang-format-19 -i

# For instance: make bench ARGS="data.nt.zst queries.jsonl"
bench:
	$(call build,bench,diplo dipload http_timer lubm_copy diplo_kernels)
	DIPLO_BIN=$(BIN) $(PYTHON) -m bench $(ARGS)

clean:
	rm -rf $(BUILD)
