# Turns the specs named as arguments into the rows of a C table: name, first comment, text. The data
# and Stan files that a spec names are written into it, so that it runs from any directory.

function quoted(text,    out, i, c) {
    for (i = 1; i <= length(text); i++) {
        c = substr(text, i, 1)
        out = out (index("\\\"?", c) ? "\\" : "") c
    }
    return "\"" out "\""
}

function emit(line) {
    print "    " quoted(line) " \"\\n\""
}

function read_lines(path, lines,    count, status, line) {
    while ((status = (getline line < path)) > 0)
        lines[++count] = line
    close(path)
    if (status < 0) {
        print FILENAME ": cannot read " path > "/dev/stderr"
        exit 1
    }
    return count
}

function emit_file(path, indent,    lines, count, i) {
    count = read_lines(path, lines)
    for (i = 1; i <= count; i++)
        emit(lines[i] == "" ? "" : indent lines[i])
}

function emit_columns(path, indent,    lines, count, columns, names, cells, line, c, i) {
    count = read_lines(path, lines)
    columns = split(lines[1], names, ",")
    for (c = 1; c <= columns; c++) {
        line = indent names[c] ": ["
        for (i = 2; i <= count; i++) {
            split(lines[i], cells, ",")
            if (length(line cells[c]) > 96) {
                emit(line)
                line = indent " "
            }
            line = line (line ~ /\[$/ ? "" : " ") cells[c] (i < count ? "," : "")
        }
        emit(line "]")
    }
}

FNR == 1 {
    name = folder = FILENAME
    sub(/.*\//, "", name)
    sub(/\.yaml$/, "", name)
    sub(/[^\/]*$/, "", folder)
    print (NR > 1 ? "},\n" : "") "{" quoted(name) ", " quoted(substr($0, 3)) ","
}

/^ *data: +[^ ]+\.(csv|json)( |$)/ || /^ *file: +[^ ]+\.stan( |$)/ {
    indent = substr($0, 1, index($0, $1) - 1)
    emit(indent ($1 == "data:" ? "data:" : "code: |"))
    if ($2 ~ /\.csv$/)
        emit_columns(folder $2, indent "  ")
    else
        emit_file(folder $2, indent "  ")
    next
}

{ emit($0) }

END { print "}," }
