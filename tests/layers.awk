# Usage: awk -f layers.awk src/README.md SOURCE...
# A folder includes only those below it in the README's table, and x86 is named only in the dispatch.

function complain(message) {
    print FILENAME ":" FNR ": error: " message
    failed = 1
}

NR == FNR {
    if (match($0, /^\| `[a-z]+\/`/)) depth[substr($0, 4, RLENGTH - 5)] = FNR
    next
}

FNR == 1 {
    split(FILENAME, path, "/")
    folder = path[2]
    if (!(folder in depth)) complain(folder "/ is not in the table of src/README.md")
}

/^# *include "[^"]*\// {
    split($0, path, /["\/]/)
    if (!(path[2] in depth) || depth[path[2]] < depth[folder])
        complain(folder "/ includes " path[2] "/; it may include only the folders below it")
}

FILENAME !~ /^src\/base\/(dispatch\.[ch]|lanes[a-z_]*\.h)$/ &&
/intrin\.h|cpuid|__m(64|128|256|512)|(^|[^a-z])_mm[0-9]*_|x86|i386|amd64|ia32|__builtin_cpu_|__(SSE|AVX|FMA)|_AVX|avx(2|512)|sse[2-4]|MH_NATIVE|__asm/ {
    complain("this names x86; only base/dispatch.* and base/lanes*.h may")
}

END { exit failed }
