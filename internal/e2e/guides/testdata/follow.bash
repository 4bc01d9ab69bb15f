#!/usr/bin/env bash
# follow.bash STEP...: run the files in one shell, and keep what each prints in STEP.out.
set -euo pipefail

ip link set lo up
for __step; do
	# shellcheck source=/dev/null
	source "$__step" &>"$__step.out"
done
