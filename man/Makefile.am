# A command's page is made from its --help, so that the two cannot drift apart. NAME.roff, if there
# is one, adds sections that are too long for --help.

ARCTRACE = $(top_builddir)/viewer/arctrace$(EXEEXT)
COMMANDS = $(shell sed -n 's/^COMMAND(\(.*\))$$/\1/p' $(top_srcdir)/viewer/commands/list.h)

nodist_man1_MANS = arctrace.1 $(COMMANDS:%=arctrace-%.1)
dist_man7_MANS = libarctrace.7

EXTRA_DIST = \
	arctrace-check.roff \
	arctrace-top.roff \
	arctrace-why.roff \
	arctrace.roff \
	help-to-roff.awk

CLEANFILES = $(nodist_man1_MANS)

%.1: $(ARCTRACE) help-to-roff.awk $(wildcard $(srcdir)/*.roff)
	$(AM_V_GEN){ $(ARCTRACE) --help && $(ARCTRACE) help $(word 2,$(subst -, ,$*)); } >$@.help
	$(AM_V_at)$(AWK) -v page='$*' -v version='$(PACKAGE_STRING)' -v more='$(srcdir)/$*.roff' \
		-f $(srcdir)/help-to-roff.awk $@.help >$@.tmp
	$(AM_V_at)rm $@.help && mv $@.tmp $@
