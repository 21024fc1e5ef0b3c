# shellcheck shell=bash
# Bash completion for arctrace. Commands, options and their choices are read from --help, so this
# file names none of them. It works with or without the bash-completion package.

_arctrace_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@" -- "$current")
}

# Readline itself offers files when the reply is empty; see `complete` below.
_arctrace_value() {
    case $1 in
    *\|*) _arctrace_offer -W "${1//|/ }" ;;
    DIR) compopt -o filenames 2>/dev/null; _arctrace_offer -d ;;
    KINDS)
        local kinds listed=${current%"${current##*,}"}
        kinds=$("$program" check --help | sed -n '/^Kinds/,/^Options:/s/^  \([a-z-]*\) .*/\1/p')
        current=${current##*,}
        _arctrace_offer -P "$listed" -W "$kinds"
        ;;
    esac
}

# Prints what --help calls an option's value, or nothing for a flag.
_arctrace_value_name() {
    [[ $1 =~ ^--?[a-z-]+$ ]] || return 0
    sed -nE "s/^ {2,6}($1, --[a-z-]+|(-[a-z]+, )?$1) ([^ ]+).*/\3/p" <<<"$help"
}

# Prints the index of the word that names the program to run, if that has been reached.
_arctrace_program_index() {
    local i
    for ((i = 2; i < COMP_CWORD; i++)); do
        if [[ ${COMP_WORDS[i]} == -- ]]; then
            echo $((i + 1))
            return
        fi
    done
}

_arctrace() {
    local program=${1/#\~/$HOME} current=${COMP_WORDS[COMP_CWORD]}
    local previous=${COMP_WORDS[COMP_CWORD - 1]} help value index
    COMPREPLY=()

    if ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then
        help=$("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
        _arctrace_offer -W "$help help --help --version"
        return
    fi
    help=$("$program" help "${COMP_WORDS[1]}" 2>/dev/null) || return

    index=$(_arctrace_program_index)
    if [[ $index && $help == *"] -- "* ]]; then
        if declare -F _command_offset >/dev/null; then
            _command_offset "$index"
        elif ((index == COMP_CWORD)); then
            _arctrace_offer -c
        fi
        return
    fi

    # Bash splits --name=value into three words.
    if [[ $current == = ]]; then
        current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    value=$(_arctrace_value_name "$previous")
    if [[ $value ]]; then
        _arctrace_value "$value"
    elif [[ $current == -* ]]; then
        _arctrace_offer -W "$(sed -nE 's/^(  -[a-z]+, |      )(--[a-z-]+).*/\2/p' <<<"$help")"
    fi
}

complete -o default -F _arctrace arctrace
