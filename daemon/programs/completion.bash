# shellcheck shell=bash
# Bash completion for steadyd and steadyctl. Keys and their values come from `steadyd --list-keys`.

_steadyd_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -W "$1" -- "$current")
}

_steadyd_offer_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$current")
}

_steadyd_reference() {
    local program=${COMP_WORDS[0]}
    "${program%steady*}steadyd" --list-keys 2>/dev/null
}

_steadyd_offer_keys() {
    [[ $1 == = ]] && compopt -o nospace 2>/dev/null
    _steadyd_offer "$(_steadyd_reference | sed -n "s/^\([a-z_.]*\) = .*/\1$1/p")"
}

_steadyd_offer_values() {
    _steadyd_offer "$(_steadyd_reference | grep -A2 "^$1 = " | grep '^ *Must be' |
        grep -oE '"[^"]+"|true|false' | tr -d '"')"
}

_steadyd() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local command='' word
    COMPREPLY=()

    # Bash makes three words of KEY=VALUE.
    if [[ $current == = ]]; then
        current=''
        _steadyd_offer_values "$previous"
        return
    fi
    case $previous in
    =) _steadyd_offer_values "${COMP_WORDS[COMP_CWORD - 2]}" ;;
    -s | --set) _steadyd_offer_keys '=' ;;
    -i | --input) _steadyd_offer 'demo libcamera' && _steadyd_offer_files ;;
    -o | --output) _steadyd_offer 'pipewire loopback null' && _steadyd_offer_files ;;
    --imu) _steadyd_offer 'iio embedded' && _steadyd_offer_files ;;
    -c | --config | --control | --displacements | --batch) _steadyd_offer_files ;;
    --view) _steadyd_offer 'after before both' ;;
    --frames | --seconds) ;;
    *) false ;;
    esac && return

    if [[ ${COMP_WORDS[0]} == *steadyd ]]; then
        _steadyd_offer '--config --input --output --set --imu --displacements --frames --control
            --batch --preview --check --list-keys --help --version'
        return
    fi
    local commands='status get set reload snapshot cat devices doctor calibrate'
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        [[ -z $command && " $commands " == *" $word "* ]] && command=$word
    done
    case $command in
    '') _steadyd_offer "$commands --control --help --version" ;;
    status) _steadyd_offer --json ;;
    get) _steadyd_offer_keys '' ;;
    set) _steadyd_offer_keys '=' ;;
    snapshot) _steadyd_offer --view && _steadyd_offer_files ;;
    cat) _steadyd_offer --frames ;;
    doctor) _steadyd_offer '--config --input --imu --set --report' ;;
    calibrate) _steadyd_offer '--config --input --imu --set --seconds' ;;
    esac
}

complete -F _steadyd steadyd steadyctl
