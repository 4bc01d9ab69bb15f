PREFIX = /usr/local
LOUD = 0

cawgen: cawgen.c
	$(CC) $(CPPFLAGS) -DLOUD=$(LOUD) $(CFLAGS) $(LDFLAGS) -o $@ cawgen.c

install: cawgen
	install -D -m 755 cawgen $(DESTDIR)$(PREFIX)/bin/cawgen
