# browse FILE OPTION...: opens a page in headless Chromium, in which no host name resolves.
browse() {
    local page profile status=0 options=(--headless --disable-gpu --disable-quic --no-first-run
        --disable-background-networking --disable-component-update --disable-sync
        '--host-resolver-rules=MAP * ~NOTFOUND' --hide-scrollbars)
    page=$(realpath "$1")
    shift
    if [ "$(id -u)" -eq 0 ]; then
        options+=(--no-sandbox) # it does not start as root otherwise
    fi
    profile=$(mktemp -d)
    timeout 600 chromium "${options[@]}" --user-data-dir="$profile" "$@" "file://$page" || status=$?
    rm -rf "$profile"
    return $status
}
