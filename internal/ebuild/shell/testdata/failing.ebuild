inherit failing

# The test sets HOW, and finds the line by the comment that names it.
src_compile() {
	case ${HOW} in
	direct)
		true &&
			false ||
			die "the reason" # direct
		;;
	subshell)
		(cd / && die "the reason") # subshell
		;;
	helper)
		dobin "the reason" # helper
		;;
	external)
		find / -maxdepth 0 -exec dobin "the reason" \; # external
		;;
	eclass)
		failing_step # caller
		;;
	esac
	say went on
}

last_words() { say "hook: $1"; }
pkg_setup() { register_die_hook last_words; }
