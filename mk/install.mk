.PHONY: install

install: all
	install -D -t $(DESTDIR)$(SBINDIR) $(LOADER)
	install -D -t $(DESTDIR)$(BINDIR) $(COMMANDS)
	install -D -m 644 -t $(DESTDIR)$(LIBDIR) $(LIBRARIES)
	ln -sf $(SONAME) $(DESTDIR)$(LIBDIR)/libpriocntl.so
	install -D -m 644 -t $(DESTDIR)$(INCLUDEDIR)/priocntl/sys include/sys/*.h
	install -D -m 644 -t $(DESTDIR)$(DATADIR)/priocntl tables/*.conf
	install -d $(DESTDIR)$(LIBDIR)/pkgconfig
	sed 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
		user/lib/priocntl.pc.in >$(DESTDIR)$(LIBDIR)/pkgconfig/priocntl.pc
	chmod 644 $(DESTDIR)$(LIBDIR)/pkgconfig/priocntl.pc
	if [ -z '$(DESTDIR)' ] && [ "$$(id -u)" = 0 ]; then PATH="$$PATH:/sbin" ldconfig; fi
