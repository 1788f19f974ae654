# Completion for acctl and acsim, from their own --help.
# shellcheck shell=bash

_acd_complete() {
	local current=${COMP_WORDS[COMP_CWORD]} words=() choices i

	for ((i = 1; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i]} in
		-c | --config) ((i++)) ;;
		-*) ;;
		*) words+=("${COMP_WORDS[i]}") ;;
		esac
	done
	if [[ $current == -* ]]; then
		choices=$("$1" "${words[@]:0:2}" --help 2>/dev/null | grep -oE -- '--[a-z-]+')
	else
		choices=$("$1" --help | sed -n '/^Commands:/,/^$/p' |
			sed -nE "s/^  ${words[*]}${words[*]:+ }([a-z][a-z-]*).*/\1/p" 2>/dev/null)
	fi
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current" | sort -u)
}

complete -o default -F _acd_complete acctl acsim
