# make install, make dist and make deb. The Makefile includes this.

sysconfdir = $(if $(filter /usr /usr/local,$(prefix)),,$(prefix))/etc
unitdir = $(prefix)/lib/systemd/system
share = $(DESTDIR)$(prefix)/share

PRIVATE_HEADERS = %/aka_set.h %/cave_lanes.h %/cpu.h %/kit.h %_private.h libauth/schemes/supersingular/%
HEADERS = $(filter-out $(PRIVATE_HEADERS),$(shell find libauth -name '*.h'))
INSTALL_DATA = install -D -m 644
RELOCATE = sed -e 's|/usr/sbin/|$(sbindir)/|; s|/usr/bin/|$(bindir)/|; s|/etc/acd/|$(sysconfdir)/acd/|' \
	-e 's|@libdir@|$(libdir)|; s|@includedir@|$(includedir)|; s|@VERSION@|$(VERSION)|'

# $(call place,SOURCE,TARGET)
place = $(RELOCATE) conf/$1 | $(INSTALL_DATA) /dev/stdin $(DESTDIR)$2

install: all
	install -D -t $(DESTDIR)$(sbindir) $(BUILD)/acd $(BUILD)/acweb
	install -D -t $(DESTDIR)$(bindir) $(BUILD)/acctl $(BUILD)/acsim
	$(INSTALL_DATA) -t $(DESTDIR)$(libdir) $(BUILD)/libauth.a
	objcopy -R '.gnu.lto_*' -R '.gnu.debuglto_*' $(DESTDIR)$(libdir)/libauth.a
	@for h in $(HEADERS); do $(INSTALL_DATA) $$h $(DESTDIR)$(includedir)/$$h || exit; done
	@for m in docs/man/*; do $(INSTALL_DATA) -t $(share)/man/man$${m##*.} $$m || exit; done
	$(INSTALL_DATA) -t $(share)/doc/acd README.md
	$(INSTALL_DATA) -t $(share)/doc/acd/docs docs/*.md docs/*.yaml docs/*.png
	$(INSTALL_DATA) -t $(share)/doc/acd/docs/schemes docs/schemes/*
	$(INSTALL_DATA) -t $(share)/doc/acd/examples examples/* conf/alerts.yml conf/strict.conf
	$(INSTALL_DATA) conf/completion.bash $(share)/bash-completion/completions/acctl
	ln -sf acctl $(share)/bash-completion/completions/acsim
	@$(call place,libauth.pc.in,$(libdir)/pkgconfig/libauth.pc)
	@$(call place,acd.service,$(unitdir)/acd.service)
	@$(call place,acweb.service,$(unitdir)/acweb.service)
	@$(call place,acd.socket,$(unitdir)/acd.socket)
	@$(call place,acd.sysusers,$(prefix)/lib/sysusers.d/acd.conf)
	@$(call place,acd.tmpfiles,$(prefix)/lib/tmpfiles.d/acd.conf)
	@test -e $(DESTDIR)$(sysconfdir)/acd/acd.conf || $(call place,acd.conf,$(sysconfdir)/acd/acd.conf)

dist:
	tar --create --gzip --file build/acd-$(VERSION).tar.gz --exclude=./build --exclude=./.git \
		--owner=0 --group=0 --transform 's|^\.|acd-$(VERSION)|' .

run-deb: dist
	rm -rf build/acd-$(VERSION) && tar --extract --directory build --file build/acd-$(VERSION).tar.gz
	cd build/acd-$(VERSION) && env -u MAKEFLAGS dpkg-buildpackage --build=binary --no-sign
	rm -rf build/acd-$(VERSION)

.PHONY: install dist run-deb
