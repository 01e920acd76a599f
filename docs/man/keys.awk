# Turns the tables of docs/settings.md into the roff of steadyd.toml(5).
function roff(text) {
    gsub(/\\/, "\\\\e", text)
    gsub(/`/, "", text)
    return "\\&" text
}

BEGIN { FS = " *\\| *" }
/^## / { print ".SS " roff(substr($0, 4)) }
/^\| Preset / { presets = 1 }
/^\| Key / { presets = 0 }
/^\| `/ {
    print ".TP"
    if (presets) {
        print "\\fB" roff($2) "\\fR\n" roff($3) "\n.br\n" roff($4)
    } else {
        print "\\fB" roff($2) "\\fR = " roff($3) "\n" roff($5) "\n.br\nValues: " roff($4)
    }
}
