# shellcheck shell=bash
# The resident bash. A request on standard input is a length, a newline and that
# many bytes of script; the reply on descriptor 3 is an exit status. The first
# script runs here, and each later one in a subshell that has neither channel.

__sandbox_receive() {
	local length
	read -r length && read -r -N "${length}" __sandbox_script
}

__sandbox_receive && eval "${__sandbox_script}" || exit
exec 4>&2 2>/dev/null # this shell's notices of killed subshells are no script's output
echo 0 >&3

while __sandbox_receive; do
	(
		exec </dev/null 2>&4 3>&- 4>&-
		eval "${__sandbox_script}"
	)
	echo "$?" >&3
done
