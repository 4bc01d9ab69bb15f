# shellcheck shell=bash disable=SC2154
# Usage: ATOM... Lists the packages of a plan.
emerge --pretend "$@" >/dev/null
for ((run = 0; run < runs; run++)); do
	timed emerge --pretend "$@"
done
planned
