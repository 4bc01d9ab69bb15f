#!/usr/bin/env bash
# Installs programs and libraries of every kind into D.
set -euo pipefail

echo 'static int hidden(void) { return 1; } int answer(void) { return hidden(); } void _start(void) {}' >a.c
link() { gcc -g -nostdlib -Wl,--no-as-needed,--build-id=none a.c "$@"; }
lib=${D:?}/usr/lib64 bin=${D}/usr/bin
mkdir -p "${lib}"/private "${bin}" "${D}"/usr/libexec "${D}"/lib/modules "${D}"/opt/vendor/lib

for name in outside ignored; do
	link -shared -Wl,-soname,lib${name}.so.1 -o lib${name}.so
done
link -shared -Wl,-soname,libown.so.1 -o "${lib}"/libown.so.1.0 -L. -loutside -lignored
ln -s libown.so.1.0 "${lib}"/libown.so.1
link -shared -o "${lib}"/private/libplugin.so
link -shared -Wl,-soname,libvendor.so.2 -o "${D}"/opt/vendor/lib/libvendor.so.2
chmod 644 "${lib}"/libown.so.1.0 "${lib}"/private/libplugin.so "${D}"/opt/vendor/lib/libvendor.so.2

link -pie -fPIE -o "${bin}"/tool "${lib}"/libown.so.1 \
	-L"${lib}"/private -lplugin -Wl,-rpath,\$ORIGIN/../lib64/private -Wl,-rpath-link,.
ln "${bin}"/tool "${D}"/usr/libexec/tool
link -static -o "${bin}"/setuid -Wl,--build-id=0x0123456789abcdef
chmod 4711 "${bin}"/setuid
link -o "${bin}"/leaks -L. -loutside -Wl,-rpath,"${D}/usr/lib64:/opt/vendor/lib"
link -o "${bin}"/leaks-only -L. -loutside -Wl,--disable-new-dtags,-rpath,"${D}/usr/lib64"

gcc -g -c a.c
cp a.o "${lib}"/crt.o
cp a.o "${D}"/lib/modules/driver.ko
ar rc "${lib}"/libown.a a.o
chmod 755 "${lib}"/libown.a
echo 'INPUT(-lown)' >"${lib}"/libscript.a
printf '\177ELF and no more' >"${lib}"/private/data
