# Usage: awk -f layers.awk src/README.md SOURCE...
# A folder includes only those below it in the README's table, and x86 is named only in the dispatch.
# Where the table has rows for a folder's parts, such as model/tape/, the same holds among them.

function complain(message) {
    print FILENAME ":" FNR ": error: " message
    failed = 1
}

# The row for a path under src/: its folder, or in a folder that has parts, its part.
function layer_of(file,    names, count) {
    count = split(file, names, "/")
    return names[1] "/" (count > 2 && (names[1] in has_parts) ? names[2] "/" : "")
}

NR == FNR {
    if (match($0, /^\| `[a-z_]+\/([a-z_]+\/)?`/)) {
        row = substr($0, 4, RLENGTH - 4)
        depth[row] = FNR
        if (split(row, path, "/") > 2) has_parts[path[1]] = 1
    }
    next
}

FNR == 1 {
    layer = layer_of(substr(FILENAME, length("src/") + 1))
    if (!(layer in depth)) complain(layer " is not in the table of src/README.md")
}

/^# *include "[^"]*\// && (layer in depth) {
    split($0, quoted, "\"")
    included = layer_of(quoted[2])
    if (!(included in depth) || depth[included] < depth[layer])
        complain(layer " includes " included "; it may include only the folders below it")
}

FILENAME !~ /^src\/base\/(dispatch\.[ch]|lanes[a-z_]*\.h)$/ &&
/intrin\.h|cpuid|__m(64|128|256|512)|(^|[^a-z])_mm[0-9]*_|x86|i386|amd64|ia32|__builtin_cpu_|__(SSE|AVX|FMA)|_AVX|avx(2|512)|sse[2-4]|MH_NATIVE|__asm/ {
    complain("this names x86; only base/dispatch.* and base/lanes*.h may")
}

END { exit failed }
