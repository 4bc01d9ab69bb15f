fpath=("$PREFIX/share/zsh/site-functions" $fpath)
autoload -U compinit && compinit -u -D
take() {
	print -r -- "$BUFFER" >line
	BUFFER=
}
zle -N take
bindkey '^T' take
PS1='ready>'
