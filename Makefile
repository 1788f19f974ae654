# make          builds build/acd, build/acctl, build/acsim and build/acweb
# make deps     installs the Debian packages that building needs
# make demo     plays a handset's story against a real acd
# make demo-web starts a lab with a clone in it, behind the console
# make check    runs the tests; check-sanitized under ASan and UBSan, check-threads under TSan
# make check-guest  runs the package under systemd, and behind an STP, in a virtual machine
# make check-peers  runs Kamailio and freeDiameter against acd
# make check-console  drives the console in headless Chromium
# make mutate   takes out each check in turn, and lists those that no test misses
# make fuzz     runs each fuzz target for FUZZ_SECONDS
# make soak     runs the tests of survival at length
# make bench    measures speed and memory
# make lint     checks format and style; `make format` mends the format
# make install  honours DESTDIR and prefix; `make dist` and `make deb` leave theirs in build/
#
# The demos, the checks, mutate, fuzz, soak, bench, lint and deb first install the packages
# that they lack.

BUILD = build
PYTHON = /usr/bin/python3
FUZZ_SECONDS = 20
JOBS = $(if $(findstring -j,$(MAKEFLAGS)),,-j$(shell nproc))
MAKEFLAGS += --no-print-directory --no-builtin-rules

all:

# These goals run before any package is known to be there, so they do without configure.
ENTRY_GOALS = deps demo demo-web check check-sanitized check-threads check-guest check-peers \
	check-console mutate fuzz soak bench lint deb clean

deps:
	@scripts/install-packages build

demo demo-web: deps
	@$(MAKE) $(JOBS) run-$@

check-console:
	@scripts/install-packages build console
	@$(MAKE) $(JOBS) run-check-console

check soak:
	@scripts/install-packages build test
	@$(MAKE) $(JOBS) run-$@

bench deb:
	@scripts/install-packages build $@
	@$(MAKE) $(JOBS) run-$@

fuzz:
	@scripts/install-packages build test fuzz
	@$(MAKE) $(JOBS) all
	@$(MAKE) $(JOBS) build/fuzz/fuzzer BUILD=build/fuzz CC=clang CFLAGS='-O1 -g' \
		SANITIZE=fuzzer-no-link,address,undefined
	$(PYTHON) -B tests/fuzz/run.py build/fuzz/fuzzer $(FUZZ_SECONDS)

mutate:
	@scripts/install-packages build test
	$(PYTHON) -B tests/mutate/run.py $(MUTATE_FLAGS)

check-threads:
	@$(MAKE) check BUILD=build/threads SANITIZE=thread

check-sanitized:
	@$(MAKE) check BUILD=build/sanitized SANITIZE=address,undefined

check-guest:
	@scripts/install-packages build deb guest
	@$(MAKE) $(JOBS) run-check-guest

check-peers:
	@scripts/install-packages build peers
	@$(MAKE) $(JOBS) run-check-peers

lint:
	@scripts/install-packages build test lint
	@$(MAKE) $(JOBS) run-lint

clean:
	rm -rf build

build/config.mk: configure.ac config.mk.in
	@command -v autoconf >/dev/null || { echo "autoconf is missing; 'make deps' installs it"; exit 1; }
	@mkdir -p build
	cd build && autoconf --output=configure ../configure.ac && \
		./configure --quiet --srcdir=.. $(CONFIGURE_FLAGS)

ifneq ($(filter-out $(ENTRY_GOALS),$(or $(MAKECMDGOALS),all)),)
include build/config.mk
endif

# Compiling

WARNINGS = -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wvla $(if $(WERROR),-Werror)
SANITIZER_FLAGS = $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all)
SOURCE_FLAGS = -std=c17 -I. -D_GNU_SOURCE -DVERSION='"$(VERSION)"' $(MODULE_CFLAGS) $(CPPFLAGS)
ALL_CFLAGS = $(WARNINGS) -pthread -fPIC -fno-semantic-interposition -fstack-protector-strong \
	$(if $(SANITIZE),,$(TUNING_CFLAGS)) $(CFLAGS) $(SANITIZER_FLAGS)
ALL_LDFLAGS = -pie -Wl,-z,relro,-z,now -Wl,--as-needed $(LDFLAGS)
SAY = $(if $(V),,@echo '  $1 $@';)

sources = $(sort $(shell find $1 -name '*.c'))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(call sources,$1))
embedded = $(patsubst %,$(BUILD)/obj/build/embedded/%.o,$1)

PROGRAMS = $(BUILD)/acd $(BUILD)/acctl $(BUILD)/acsim $(BUILD)/acweb
LIBRARIES = $(BUILD)/libcommon.a $(BUILD)/libauth.a
TEST_PROGRAMS = $(BUILD)/unit-tests $(BUILD)/study $(BUILD)/pairing-values $(BUILD)/times \
	$(BUILD)/search
RIG = $(call objects,tests/rig) $(BUILD)/libacd.a $(BUILD)/libacsim.a $(LIBRARIES)
SEARCH_MODEL = $(filter-out %/ac.o,$(call objects,tests/search))
LIBS = $(EVENT_LIBS) $(SQLITE_LIBS) $(CONFIG_LIBS) $(JANSSON_LIBS) $(CSV_LIBS) $(XLSX_LIBS) \
	$(SSL_LIBS) $(CRYPTO_LIBS) $(OPTIONAL_LIBS) -lm

all: $(PROGRAMS)

$(BUILD)/obj/%.o: %.c build/config.mk
	@mkdir -p $(@D)
	$(call SAY,CC) $(CC) $(SOURCE_FLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

# It passes wide vectors without the instructions for them, within one file.
$(BUILD)/obj/tests/unit/test_engines.o: WARNINGS += -Wno-psabi

build/embedded/sqlite_migrations.c: $(sort $(wildcard schema/*.sql))
build/embedded/postgres_migrations.c: $(sort $(wildcard schema/postgres/*.sql))
build/embedded/demos.c: $(sort $(wildcard tools/acsim/demos/*))
build/embedded/web_files.c: $(sort $(wildcard tools/acweb/console/*)) docs/openapi.yaml
build/embedded/%.c: scripts/embed
	@mkdir -p $(@D)
	$(call SAY,GEN) scripts/embed $* $(filter-out scripts/embed,$^) >$@

$(BUILD)/libauth.a: $(call objects,libauth)
$(BUILD)/libcommon.a: $(call objects,common)
$(BUILD)/libacd.a: $(filter-out %/main.o,$(call objects,acd)) \
	$(call embedded,sqlite_migrations postgres_migrations)
$(BUILD)/libacsim.a: $(filter-out %/main.o,$(call objects,tools/acsim)) $(call embedded,demos)
$(BUILD)/libacctl.a: $(filter-out %/main.o,$(call objects,tools/acctl))
$(BUILD)/%.a:
	$(call SAY,AR) rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/acd: $(BUILD)/obj/acd/main.o $(BUILD)/libacd.a $(LIBRARIES)
$(BUILD)/acctl: $(BUILD)/obj/tools/acctl/main.o $(BUILD)/libacctl.a $(LIBRARIES)
$(BUILD)/acsim: $(BUILD)/obj/tools/acsim/main.o $(BUILD)/libacsim.a $(LIBRARIES)
$(BUILD)/acweb: $(call objects,tools/acweb) $(call embedded,web_files) $(LIBRARIES)
$(BUILD)/unit-tests: $(call objects,tests/unit) $(RIG)
$(BUILD)/study: $(call objects,tests/study) $(RIG)
$(BUILD)/pairing-values: $(call objects,tests/pairing) $(LIBRARIES)
$(BUILD)/times: $(call objects,tests/bench) $(RIG)
$(BUILD)/search: $(SEARCH_MODEL) $(BUILD)/obj/tests/search/ac.o $(call objects,acd/auth) $(LIBRARIES)
$(BUILD)/fuzzer: $(call objects,tests/fuzz tools/acweb/arguments.c tools/acweb/routes.c) \
	$(BUILD)/libacctl.a $(BUILD)/libacd.a $(LIBRARIES)
$(BUILD)/fuzzer: LIBS += -fsanitize=fuzzer
$(BUILD)/unit-tests: LIBS += $(shell $(PKG_CONFIG) --libs check)

# Only the daemon is worth the time that optimising at the link takes.
$(PROGRAMS) $(TEST_PROGRAMS) $(BUILD)/fuzzer:
	$(call SAY,LD) $(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) $(if $(filter %/acd,$@),,-fno-lto) -o $@ $^ $(LIBS)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

# Running

PYTEST = ACD_BUILD=$(BUILD) ACD_SANITIZE=$(SANITIZE) $(PYTHON) -B -m pytest -q -p no:cacheprovider

run-demo: $(PROGRAMS)
	@$(BUILD)/acsim demo
	@cat docs/first-steps.txt

run-demo-web: $(PROGRAMS)
	@scripts/demo-web $(BUILD)

run-check-console: $(PROGRAMS)
	PYTHONPATH=tests/system $(PYTEST) tests/console $(PYTEST_FLAGS)

# The parts run side by side. PYTEST_FLAGS may pick nothing from one, which pytest ends with 5.
STORE_TESTS = tests/system/storage tests/system/release
OPERATOR_TESTS = tests/system/operation tests/system/web
PEER_TESTS = tests/system/protocols/test_diameter_peers.py
PICKED = $(if $(PYTEST_FLAGS),$(PYTEST_FLAGS) || [ $$? = 5 ])

run-check: run-store-tests run-other-system-tests run-operator-tests run-test-programs

run-store-tests: $(PROGRAMS) $(TEST_PROGRAMS)
	$(PYTEST) $(STORE_TESTS) $(PICKED)

run-other-system-tests: $(PROGRAMS) $(TEST_PROGRAMS)
	$(PYTEST) tests/system $(addprefix --ignore=,$(STORE_TESTS) $(OPERATOR_TESTS) $(PEER_TESTS)) \
		$(PICKED)

run-operator-tests: $(PROGRAMS) $(TEST_PROGRAMS)
	$(PYTEST) $(OPERATOR_TESTS) $(PICKED)

run-check-peers: $(PROGRAMS)
	$(PYTEST) $(PEER_TESTS) $(PYTEST_FLAGS)

run-test-programs: $(TEST_PROGRAMS)
	$(BUILD)/unit-tests
	$(BUILD)/search
	$(BUILD)/study 40

run-soak: $(PROGRAMS) $(TEST_PROGRAMS)
	ACD_SEEDS=200 CK_TIMEOUT_MULTIPLIER=20 $(BUILD)/unit-tests
	$(BUILD)/search deep
	$(BUILD)/study 1000
	ACD_KILLS=1000 ACD_SOAK_SECONDS=20 $(PYTEST) tests/system/storage/test_survival.py

# The last release's programs, from git, to measure beside.
$(BUILD)/release/build/acd:
	@mkdir -p $(BUILD)/release
	git archive 7f944cb | tar -x -C $(BUILD)/release
	$(MAKE) -C $(BUILD)/release BUILD=build

run-bench: $(PROGRAMS) $(BUILD)/times $(BUILD)/release/build/acd
	ACD_BUILD=$(BUILD) $(PYTHON) -B tests/bench/bench.py $(BENCH_FLAGS)
	@echo && $(BUILD)/times

GUEST = build/guest

$(GUEST)/disk: tests/guest/make-image
	@mkdir -p $(@D)
	$< $(@D)

$(GUEST)/acd_released.deb:
	rm -rf $(GUEST)/release && mkdir -p $(GUEST)/release
	git archive 7f944cb | tar -x -C $(GUEST)/release
	env -u MAKEFLAGS make -C $(GUEST)/release deb
	mv $(GUEST)/release/build/acd_*.deb $@ && rm -rf $(GUEST)/release

run-check-guest: $(GUEST)/disk $(GUEST)/acd_released.deb run-deb
	tests/guest/boot $(GUEST) build/acd_$(VERSION)_*.deb $(GUEST)/acd_released.deb $(PYTEST_FLAGS)

# The exhaustive search must find the faults of release 7f944cb, whose rules come from git.
RELEASED_RULES = $(BUILD)/7f944cb
RELEASED_ADAPTER = tests/search/release/ac.c

search-release: $(RELEASED_RULES)/search
	$< release

$(RELEASED_RULES)/acd:
	@mkdir -p $(@D)
	git archive 7f944cb acd/auth common/hash.h | tar -x -C $(@D)

$(RELEASED_RULES)/search: $(RELEASED_ADAPTER) $(SEARCH_MODEL) $(LIBRARIES) | $(RELEASED_RULES)/acd
	$(call SAY,LD) $(CC) -I$(@D) $(SOURCE_FLAGS) $(ALL_CFLAGS) $(ALL_LDFLAGS) -o $@ \
		$(@D)/acd/auth/*.c $^ $(LIBS)

tidy/$(RELEASED_ADAPTER): SOURCE_FLAGS := -I$(RELEASED_RULES) $(SOURCE_FLAGS)
tidy/$(RELEASED_ADAPTER): | $(RELEASED_RULES)/acd

C_FILES = $(sort $(shell find libauth common acd tools tests examples -name '*.[ch]'))

run-lint: $(patsubst %,tidy/%,$(filter-out $(RELEASED_ADAPTER),$(filter %.c,$(C_FILES))))
	@clang-format --dry-run --Werror $(C_FILES)
	scripts/check-layout
	$(PYTHON) -m flake8 tests
	NODE_PATH=/usr/share/nodejs eslint --format unix tools/acweb/console
	tsc --project tools/acweb/jsconfig.json
	shellcheck .ci/run scripts/* conf/completion.bash debian/acd.prerm \
		tests/guest/boot tests/guest/make-image tests/guest/start

tidy/%:
	$(call SAY,LINT) clang-tidy --quiet --extra-arg=-fno-caret-diagnostics $* -- $(SOURCE_FLAGS)

format:
	@clang-format -i $(C_FILES)

include install.mk

.PHONY: all $(ENTRY_GOALS) run-demo run-check run-check-guest run-soak run-bench run-lint format \
	search-release
.PHONY: run-operator-tests run-demo-web run-check-console
.PHONY: run-store-tests run-other-system-tests run-test-programs run-check-peers
.DELETE_ON_ERROR:
