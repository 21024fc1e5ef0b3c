# Makes a manual page from --help.
#
# The input is arctrace's own help, for the commands' summaries, and then the help of the page's
# subject. Variables: page ("arctrace-check"), version, and more (a file of roff, which may be absent).

function escape(text) {
    gsub(/\\/, "\\\\e", text)
    gsub(/-/, "\\\\-", text)
    gsub(/'/, "\\\\(aq", text)
    return text ~ /^\./ ? "\\&" text : text
}

function trim(text) {
    sub(/^ +/, "", text)
    return text
}

function begin_section(title) {
    end_block()
    section = title
    print ".SH \"" toupper(title) "\""
}

function end_block() {
    if (in_block)
        print ".fi"
    in_block = 0
}

function begin_page(    name) {
    name = substr(page, length("arctrace-") + 1)
    printf ".TH \"%s\" 1 \"\" \"%s\" \"arctrace manual\"\n", toupper(escape(page)), version
    print ".nh\n.ad l\n.SH NAME"
    print escape(page) " \\- " escape(name ? summaries[name] : "a lifetime debugger for Objective-C")
    begin_section("Synopsis")
}

# An option is followed by its help after two spaces, or on the next line.
function option_line(line,    gap) {
    if (line !~ /^(  -[^-]|      --)/) {
        print escape(trim(line))
        return
    }
    line = trim(line)
    gap = index(line "  ", "  ")
    print ".TP\n\\fB" escape(substr(line, 1, gap - 1)) "\\fR"
    if (gap < length(line))
        print escape(trim(substr(line, gap)))
}

# Indented lines are tables, and keep their layout.
function description_line(line) {
    if (line !~ /^ /) {
        end_block()
    } else if (!in_block) {
        print ".nf"
        in_block = 1
    }
    if (wants_paragraph)
        print ".PP"
    print escape(line)
}

/^Usage: / && ++usages == 2 { begin_page() }

usages < 2 {
    if (/^  [a-z]/ && $1 != "arctrace")
        summaries[$1] = trim(substr($0, length($1) + 3))
    next
}

/^(Commands|Options|Examples):$/ {
    begin_section(substr($0, 1, length($0) - 1))
    next
}

/^$/ {
    if (section == "Synopsis") {
        begin_section("Description")
    } else {
        wants_paragraph = 1
        if (section != "Description")
            section = "Footer" # repeats what a page says elsewhere
    }
    next
}

section == "Synopsis" { print ".PP\n\\fB" escape(trim(substr($0, length("Usage: ")))) "\\fR" }
section == "Description" { description_line($0) }
section == "Commands" { print ".TP\n.BR arctrace\\-" $1 " (1)\n" escape(summaries[$1]) }
section == "Options" { option_line($0) }
section == "Examples" { print (/^   / ? escape(trim($0)) : ".TP\n\\fB" escape(trim($0)) "\\fR") }
{ wants_paragraph = 0 }

END {
    end_block()
    while ((getline line < more) > 0)
        print line
    print ".SH \"SEE ALSO\""
    if (page != "arctrace")
        print ".BR arctrace (1),"
    print ".BR libarctrace (7)"
}
