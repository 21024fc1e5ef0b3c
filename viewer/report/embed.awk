# Turns page/index.html into two C strings, which go before and after a report's data. Each style
# sheet and script that the page names on a line of its own is put in place.
#
# usage: awk -f embed.awk page/index.html >page.c

function emit(line,    i, character, quoted) {
    for (i = 1; i <= length(line); i++) {
        character = substr(line, i, 1)
        quoted = quoted (character ~ /["?\\]/ ? "\\" : "") character
    }
    print "    \"" quoted "\\n\""
}

function inline(tag, name,    path, line, status) {
    path = FILENAME
    sub(/[^\/]*$/, "", path)
    path = path name
    emit("<" tag ">")
    while ((status = getline line <path) > 0)
        emit(line)
    if (status < 0) {
        print "embed.awk: cannot read " path >"/dev/stderr"
        exit 1
    }
    emit("</" tag ">")
}

BEGIN {
    FS = "\""
    print "const char report_page_head[] ="
}

/^ *<link rel="stylesheet" href=/ { inline("style", $4); next }
/^ *<script src=/ { inline("script", $2); next }
/^ *REPORT_DATA$/ { print "    ;\nconst char report_page_tail[] ="; next }
{ emit($0) }

END { print "    ;" }
