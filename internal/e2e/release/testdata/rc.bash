# shellcheck shell=bash source=/dev/null
source /usr/share/bash-completion/bash_completion
source "$PREFIX/share/bash-completion/completions/rookery"
take() {
	echo "$READLINE_LINE" >line
	READLINE_LINE=
}
bind -x '"\C-t": take'
PS1='ready>'
