# shellcheck shell=bash
# emake and einstall (PMS 12.3.8).

emake() {
	local __words __command
	__make_command "$@"
	__announce "${__command[@]}"
	command "${__command[@]}" || __fail "emake failed"
}

# __make_command ARGUMENT... sets __command to what emake runs.
__make_command() {
	__exported_words MAKE
	__command=("${__words[@]:-make}")
	__exported_words MAKEOPTS
	__command+=("${__words[@]}" "$@")
	__exported_words EXTRA_EMAKE
	__command+=("${__words[@]}")
}

# __exported_words NAME sets __words to the words of a variable as a program
# would see it: none, unless it is exported.
__exported_words() {
	__words=()
	if [[ -n ${!1-} && ${!1@a} == *x* ]]; then
		__split "${!1}"
	fi
}

# __announce WORD... logs a command line, quoted so that it can be pasted.
__announce() {
	local __word __line=''
	for __word; do
		[[ -n ${__word} && ${__word} != *[![:alnum:]_./:=,+@%-]* ]] || __word=${__word@Q}
		__line+=" ${__word}"
	done
	printf '%s\n' "${__line# }" >&2
}

__has_makefile() {
	[[ -f Makefile || -f GNUmakefile || -f makefile ]]
}

einstall() {
	local __image=${D%/} __libdir __words
	__require einstall "emake DESTDIR=\"\${D}\" install"
	__abi_libdir lib
	__split "${EXTRA_EINSTALL-}"
	emake prefix="${__image}/usr" datadir="${__image}/usr/share" mandir="${__image}/usr/share/man" \
		infodir="${__image}/usr/share/info" libdir="${__image}/usr/${__libdir}" \
		localstatedir="${__image}/var/lib" sysconfdir="${__image}/etc" "${__words[@]}" -j1 "$@" install
}

edo() {
	(($#)) || die "edo: a command is needed"
	printf ' * ' >&2
	__announce "$@"
	"$@" || __fail "edo: $1 failed"
}
