PREFIX = /usr/local

chorus: chorus.c calls.h
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ chorus.c

calls.h:
	cawgen rook crow jackdaw >$@

check: chorus
	./chorus | grep jackdaw

install: chorus
	install -D -m 755 chorus $(DESTDIR)$(PREFIX)/bin/chorus
