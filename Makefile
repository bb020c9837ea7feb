# Every target sets up .venv first, then calls muxctl, pytest or a linter.
PYTHON ?= python3
BOARD ?= tmds442_4x2
WITH_MAIN := $(if $(MAIN),--main "$(MAIN)")
BIN := .venv/bin
READY := .venv/.ready
STUBS := .venv/stubs

.PHONY: run test test-sweep test-frame test-install test-emulator soak bench lint check build deploy clean

run: $(READY)
	@$(BIN)/muxctl sim --board "$(BOARD)" $(WITH_MAIN)

check: $(READY)
	@$(BIN)/muxctl check "$(BOARD)"

build: $(READY)
	@$(BIN)/muxctl build --board "$(BOARD)" $(if $(IMAGE),--image "$(IMAGE)") $(WITH_MAIN)

# Only a board that was named is passed on, so that deploy can refuse a Pico which holds another.
deploy: $(READY)
	@$(BIN)/muxctl deploy $(if $(filter file,$(origin BOARD)),,--board "$(BOARD)") \
		$(if $(PORT),--port "$(PORT)") $(WITH_MAIN)

# Many tests start muxctl. Compiling it first speeds them up where Python writes no bytecode itself.
test: $(READY)
	@$(BIN)/python -m compileall -q tools
	$(BIN)/pytest -n auto

test-sweep: $(READY)
	$(BIN)/pytest -n auto -m "sweep and not emulator"

test-frame: $(READY)
	$(BIN)/pytest -n auto -m "whole_frame and not emulator"

test-install: $(READY)
	$(BIN)/pytest -m install

test-emulator: $(READY)
	TMDSMUX_IMAGE="$(IMAGE)" TMDSMUX_IMAGE_W="$(IMAGE_W)" $(BIN)/pytest -n auto -m emulator

soak: $(READY)
	$(BIN)/pytest -n auto -m soak

bench: $(READY)
	@$(BIN)/muxctl bench $(if $(IMAGE),--image "$(IMAGE)") $(addprefix --section ,$(SECTION))

# The firmware is checked against MicroPython's own standard library, which the stubs bring.
lint: $(STUBS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=firmware $(BIN)/lint-imports --no-cache
	$(BIN)/mypy tools
	MYPYPATH=$(STUBS) $(BIN)/mypy firmware --no-site-packages --custom-typeshed-dir $(STUBS) \
		--follow-imports silent --cache-dir .mypy_cache/firmware

clean:
	rm -rf build .venv .mypy_cache .ruff_cache .pytest_cache .hypothesis

$(READY): pyproject.toml requirements.lock
	@echo "Setting up .venv" >&2
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements.lock \
		--editable ".[test,lint]" >&2 </dev/null
	@touch $@

# mypy takes top-level stubs only from a folder that holds nothing else.
$(STUBS): $(READY)
	@rm -rf $@ && mkdir $@
	@cd .venv/lib/python3*/site-packages && cp -R *.pyi rp2 _mpy_shed stdlib stubs "$(CURDIR)/$@"
