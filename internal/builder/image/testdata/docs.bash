#!/usr/bin/env bash
# Installs documentation, libtool files and empty directories into D.
set -euo pipefail

text() { head -c "$1" <<<"$(seq 1000)"; }
mkdir -p "${D:?}"/usr/share/{doc/case-1/{html,examples,empty},info,man/man1,other} "${D}"/usr/lib64 "${D}"/var/empty/deep

cd "${D}"/usr/share/doc/case-1
text 128 >at-limit
text 129 >over-limit
for name in README 'with space' style.css page.html html/index.txt examples/a.c examples.txt twin ../../other/file; do
	text 500 >"${name}"
done
chmod 600 README
ln README README-too
text 2000 | gzip >NEWS.gz
text 2000 | xz >CHANGES.xz
text 2000 | gzip >twin.gz
ln -s nowhere dangling
ln -s at-limit to-small

cd "${D}"/usr/share/man/man1
text 500 >z.1
ln -s z.1 b.1
ln -s b.1 a.1
ln -s /usr/share/man/man1/z.1 absolute.1
ln -s ../man/man1/z.1 ../../other/manual
text 500 | tee ../../info/dir >../../info/case.info

cd "${D}"/usr/lib64
cat >libgood.la <<'LA'
inherited_linker_flags=' -mt'
dependency_libs=' -lm /usr/lib64/libz.la -pthread -L/usr/local/lib -R/opt libnear.la -lm -L/usr/lib64/pkgconfig/../../lib -L/usr/lib32/pkgconfig/..'
LA
echo "dependency_libs='-pthread /usr/lib64/module.la'" >libbare.la
echo "dependency_libs='/usr/lib64/libz.la -Wl,odd'" >libodd.la
chmod 755 libodd.la

touch ours theirs
chown 250:250 ours
chmod 2755 ours
chown 250:12 theirs
