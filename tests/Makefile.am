# `make check` installs into ./stage and runs two kinds of test against it:
#   - cmocka programs, which each folder's fragment adds to check_PROGRAMS and UNIT_TESTS;
#   - */test_*.py, which are found by name.
# `make check T='PATTERN...'` runs some of them; ./run-tests --help has the rest.

AM_CPPFLAGS = $(PROJECT_CPPFLAGS)
AM_CFLAGS = $(PROJECT_CFLAGS) $(CMOCKA_CFLAGS)
LDADD = $(CMOCKA_LIBS)
ARFLAGS = cr

check_PROGRAMS =
UNIT_TESTS =
EXTRA_DIST = run-tests.in
CLEANFILES = run-tests

# One fragment for each folder that has unit tests or targets of its own.
include $(srcdir)/fuzz/fuzz.am
include $(srcdir)/report/tests.am
include $(srcdir)/runtime/tests.am
include $(srcdir)/shim/tests.am
include $(srcdir)/viewer/tests.am
include $(srcdir)/check/tests.am
include $(srcdir)/model/tests.am

STAGE = $(abs_builddir)/stage

run-tests: run-tests.in Makefile
	$(AM_V_GEN)sed -e 's|[@]abs_top_builddir@|$(abs_top_builddir)|' \
		-e 's|[@]abs_srcdir@|$(abs_srcdir)|' -e 's|[@]stage@|$(STAGE)|' \
		-e 's|[@]bindir@|$(bindir)|' -e 's|[@]libdir@|$(libdir)|' \
		-e 's|[@]includedir@|$(includedir)|' -e 's|[@]datadir@|$(datadir)|' \
		-e 's|[@]mandir@|$(mandir)|' -e 's|[@]enable_runtime@|$(enable_runtime)|' \
		-e 's|[@]units@|$(UNIT_TESTS)|' -e 's|[@]clang@|$(CONFIGURED_CLANG)|' \
		-e 's|[@]cpu@|$(host_cpu)|' -e 's|[@]tools@|$(TEST_TOOLS)|' \
		-e 's|[@]python@|$(PYTHON)|' $(srcdir)/run-tests.in >$@.tmp
	$(AM_V_at)chmod +x $@.tmp && mv $@.tmp $@

stage: run-tests
	@rm -rf '$(STAGE)'
	@$(MAKE) $(AM_MAKEFLAGS) -C $(top_builddir) install DESTDIR='$(STAGE)' >stage.log 2>&1 || \
		{ cat stage.log; exit 1; }

check-local: stage $(check_PROGRAMS)
	@set -f; ./run-tests $$T

check-unit: run-tests $(check_PROGRAMS)
	@set -f; ./run-tests --unit-only $$T

clean-local:
	rm -rf '$(STAGE)' stage.log

# The scripts and the programs that they compile are found by name, and so are distributed by name.
dist-hook:
	cd $(srcdir) && find . -name stage -prune -o -type f \( -name '*.py' -o -name '*.[chm]' \
		-o -name '*.mm' -o -name '*.cc' -o -name .clang-tidy -o -path '*/data/*' \) -print | \
		tar -cf - -T - | (cd '$(abs_builddir)' && cd $(distdir) && tar -xf - --skip-old-files)

.PHONY: stage check-unit
