# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Completion for nvme-autodisc, nvme-autodiscd and nvmet-announce. Commands,
# flags and choices come from --help, so they cannot fall behind the programs.

_nvme_autodisc()
{
	local cur prev words cword help command='' choices=''

	_init_completion -s || return
	if [[ ${1##*/} == nvme-autodisc ]] && ((cword > 1)); then
		command=${words[1]}
	fi
	help=$("$1" ${command:+"$command"} --help 2>/dev/null)

	if [[ $prev == --@(config|output) ]]; then
		_filedir
		return
	elif [[ $prev == --interface ]]; then
		choices=$(command ls /sys/class/net)
	elif [[ $prev == --+([a-z-]) && $help =~ ${prev}[=\ ]([a-z0-9-]+(\|[a-z0-9-]+)+) ]]; then
		choices=${BASH_REMATCH[1]//|/ }
	elif [[ $prev == --+([a-z-]) && $help =~ ${prev}[=\ ][A-Z] ]]; then
		return
	elif [[ ${1##*/} == nvme-autodisc && ! $command && $cur != -* ]]; then
		choices=$(sed -n 's/^  \([a-z][a-z-]*\)  .*/\1/p' <<<"$help")
	elif [[ $command == @(offline|online) && $cur != -* ]]; then
		choices=$(command ls /sys/class/net)
	elif [[ $command == @(adopt|disconnect) && $cur != -* ]]; then
		# A target chooses its NQN, and compgen would expand it.
		_init_completion -n : || return
		choices=$(grep -shE '^[[:alnum:]._:-]+$' /sys/class/nvme-subsystem/*/subsysnqn)
		mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$cur")
		__ltrim_colon_completions "$cur"
		return
	elif [[ $command == decode && $cur != -* ]]; then
		_filedir
		return
	else
		choices="--help $(grep -oE -- '--[a-z][a-z-]+' <<<"$help")"
	fi
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$cur" | sort -u)
}

complete -F _nvme_autodisc nvme-autodisc nvme-autodiscd nvmet-announce
