PREFIX = /usr/local
LIBDIR = $(PREFIX)/lib
LOUD = 0

libcaw.so.1: caw.c caw.h
	$(CC) $(CPPFLAGS) -DLOUD=$(LOUD) $(CFLAGS) $(LDFLAGS) -fPIC -shared -Wl,-soname,$@ -o $@ caw.c

install: libcaw.so.1
	install -D -m 755 libcaw.so.1 $(DESTDIR)$(LIBDIR)/libcaw.so.1
	ln -sf libcaw.so.1 $(DESTDIR)$(LIBDIR)/libcaw.so
	install -D -m 644 caw.h $(DESTDIR)$(PREFIX)/include/caw.h
