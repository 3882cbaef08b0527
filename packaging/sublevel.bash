# shellcheck shell=bash
# Completion for sublevel. Options and their choices come from the program's own help.

_sublevel() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices
    if ((COMP_CWORD == 1)); then
        choices="tree sample explore segment show plot export"
    elif [[ $word == -* ]]; then
        choices=$("$1" "${COMP_WORDS[1]}" -help 2>/dev/null | awk '/^  -/ { print $1 }')
    else
        choices=$("$1" "${COMP_WORDS[1]}" -help 2>/dev/null |
            awk -v option="$previous" '$1 == option && $2 ~ /^[a-z_]+\|/ { gsub(/\|/, " ", $2); print $2 }')
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _sublevel sublevel
