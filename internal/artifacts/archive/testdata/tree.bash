#!/usr/bin/env bash
# Fills the current directory with one of each thing that a root may hold.
set -euo pipefail

mkdir -p bin dev empty locked/inner shared
echo program >bin/su
ln bin/su bin/su-too
chown 12:34 bin/su
chmod 4711 bin/su
echo program >bin/ping
ln -s /absolute/target absolute
ln -s "$(printf 'long/%.0s' {1..60})" long-target
chown -h 56:78 absolute
touch "$(printf 'n%.0s' {1..200})" $'latin1-\xe9' $'new\nline'
head -c 300000 /dev/zero >zeros
mkfifo dev/fifo
mknod dev/null c 1 3
mknod dev/unassigned b 240 300
chown 3000000:3000000 shared
chmod 2775 shared
touch shared/file
find . -exec touch -h -d @1234567890 {} +
chmod 0 locked
