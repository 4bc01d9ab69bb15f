PREFIX = /usr/local

caw: main.c
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ main.c -lcaw

check: caw
	./caw | grep -i caw

install: caw
	install -D -m 755 caw $(DESTDIR)$(PREFIX)/bin/caw
