# make install, make uninstall, and the packages. Only the packages change configuration: PAM's.

.PHONY: install uninstall deb rpm

MANDIR ?= $(DATADIR)/man
UNITDIR ?= $(PREFIX)/lib/systemd/system
PAMDIR ?= $(LIBDIR)/security
HOOKDIR ?= $(DATADIR)/containers/oci/hooks.d
COMPLETIONDIR ?= $(DATADIR)/bash-completion/completions
EXAMPLE_RULES := $(DESTDIR)/etc/priocntl/rules.d/examples.conf

PACKAGED := Makefile README.md LICENSES bpf cli docs include mk packaging scripts tables user
PROGRAM_NAMES := $(notdir $(LOADER) $(COMMANDS))
MAN_PAGES := $(notdir $(wildcard docs/man/*))
FILL_IN := sed 's|@BINDIR@|$(BINDIR)|; s|@SBINDIR@|$(SBINDIR)|; s|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@PAMDIR@|$(PAMDIR)|; s|@VERSION@|$(VERSION)|'
REFRESH := if [ -z '$(DESTDIR)' ] && [ "$$(id -u)" = 0 ]; then PATH="$$PATH:/sbin" ldconfig; \
	[ ! -d /run/systemd/system ] || systemctl daemon-reload; fi

install: all
	install -D -t $(DESTDIR)$(SBINDIR) $(LOADER)
	install -D -t $(DESTDIR)$(BINDIR) $(COMMANDS)
	install -D -m 644 -t $(DESTDIR)$(LIBDIR) $(LIBRARIES)
	ln -sf $(SONAME) $(DESTDIR)$(LIBDIR)/libpriocntl.so
	ln -sf $(SONAME) $(DESTDIR)$(LIBDIR)/libproject.so
	ln -sf libpriocntl.a $(DESTDIR)$(LIBDIR)/libproject.a
	install -D -m 644 -t $(DESTDIR)$(PAMDIR) $(PAM_MODULE)
	install -D -m 644 -t $(DESTDIR)$(INCLUDEDIR)/priocntl $(filter-out %_abi.h,$(wildcard include/*.h))
	install -D -m 644 -t $(DESTDIR)$(INCLUDEDIR)/priocntl/sys include/sys/*.h
	install -D -m 644 -t $(DESTDIR)$(DATADIR)/priocntl tables/*.conf packaging/examples.conf packaging/monitoring/*
	$(FILL_IN) packaging/pam-setup.in | install -m 755 /dev/stdin $(DESTDIR)$(DATADIR)/priocntl/pam-setup
	$(FILL_IN) packaging/oci-hook.json.in | install -D -m 644 /dev/stdin $(DESTDIR)$(HOOKDIR)/priocntl.json
	$(FILL_IN) user/lib/priocntl.pc.in | install -D -m 644 /dev/stdin $(DESTDIR)$(LIBDIR)/pkgconfig/priocntl.pc
	$(FILL_IN) packaging/scx_priocntl.service.in | \
		install -D -m 644 /dev/stdin $(DESTDIR)$(UNITDIR)/scx_priocntl.service
	install -m 644 -t $(DESTDIR)$(UNITDIR) packaging/run-priocntl-bpf.mount
	for section in 1 3 5 8; do \
		install -D -m 644 -t $(DESTDIR)$(MANDIR)/man$$section docs/man/*.$$section || exit; done
	install -D -m 644 packaging/completion.bash $(DESTDIR)$(COMPLETIONDIR)/priocntl
	for name in $(filter-out priocntl,$(PROGRAM_NAMES)); do \
		ln -sf priocntl $(DESTDIR)$(COMPLETIONDIR)/$$name || exit; done
	if [ ! -e $(dir $(EXAMPLE_RULES)) ] && { [ -n '$(DESTDIR)' ] || [ -w /etc ]; }; then \
		install -D -m 644 packaging/examples.conf $(EXAMPLE_RULES); fi
	$(REFRESH)

uninstall:
	if [ -z '$(DESTDIR)' ] && [ -d /run/systemd/system ] && [ -e $(UNITDIR)/scx_priocntl.service ]; then \
		systemctl disable --now scx_priocntl.service || true; fi
	if [ -z '$(DESTDIR)' ] && [ -w /etc/pam.d ] && [ -x $(DATADIR)/priocntl/pam-setup ]; then \
		$(DATADIR)/priocntl/pam-setup remove; fi
	rm -f $(DESTDIR)$(SBINDIR)/$(notdir $(LOADER)) $(addprefix $(DESTDIR)$(BINDIR)/,$(notdir $(COMMANDS))) \
		$(addprefix $(DESTDIR)$(LIBDIR)/,$(notdir $(LIBRARIES)) libpriocntl.so libproject.so libproject.a pkgconfig/priocntl.pc) \
		$(DESTDIR)$(PAMDIR)/$(notdir $(PAM_MODULE)) $(DESTDIR)$(HOOKDIR)/priocntl.json \
		$(addprefix $(DESTDIR)$(UNITDIR)/,scx_priocntl.service run-priocntl-bpf.mount) \
		$(addprefix $(DESTDIR)$(COMPLETIONDIR)/,$(PROGRAM_NAMES)) \
		$(foreach page,$(MAN_PAGES),$(DESTDIR)$(MANDIR)/man$(subst .,,$(suffix $(page)))/$(page))
	rm -rf $(DESTDIR)$(INCLUDEDIR)/priocntl $(DESTDIR)$(DATADIR)/priocntl
	if cmp -s packaging/examples.conf $(EXAMPLE_RULES); then rm $(EXAMPLE_RULES) && \
		rmdir --ignore-fail-on-non-empty $(dir $(EXAMPLE_RULES)) $(DESTDIR)/etc/priocntl; fi
	$(REFRESH)

# The maintainer is the project, which has no address for mail.
NO_ADDRESS := malformed-contact,bogus-mail-host,bogus-mail-host-in-debian-changelog

# The packages are built from a copy, so that debhelper leaves nothing in the checkout.
deb:
	@$(SETUP) packages build deb $(CROSS)
	rm -rf $(BUILD)/deb && mkdir -p $(BUILD)/deb/source
	cp -R $(PACKAGED) packaging/debian $(BUILD)/deb/source
	printf '%s\n' 'scx-priocntl ($(VERSION)) unstable; urgency=medium' '' '  * Version $(VERSION).' '' \
		" -- scx_priocntl <>  $$(date -R)" \
		>$(BUILD)/deb/source/debian/changelog
	cd $(BUILD)/deb/source && env -u MAKEFLAGS -u CROSS dpkg-buildpackage -b -uc -us $(CROSS:%=-a %)
	lintian --fail-on warning,error --suppress-tags $(NO_ADDRESS) $(BUILD)/deb/*.changes

# Debian's rpm knows of no installed packages, so the build's needs are checked by setup.sh.
rpm:
	@$(SETUP) packages build rpm
	rm -rf $(BUILD)/rpm && mkdir -p $(BUILD)/rpm/SOURCES
	tar -czf $(BUILD)/rpm/SOURCES/scx-priocntl-$(VERSION).tar.gz --transform 's|^|scx-priocntl-$(VERSION)/|S' $(PACKAGED)
	$(FILL_IN) packaging/rpm/scx-priocntl.spec.in >$(BUILD)/rpm/scx-priocntl.spec
	env -u MAKEFLAGS rpmbuild --quiet -ba --nodeps --define '_topdir $(abspath $(BUILD))/rpm' $(BUILD)/rpm/scx-priocntl.spec
	rpmlint --strict --config packaging/rpm/rpmlint.toml $(BUILD)/rpm/RPMS/*/*.rpm
