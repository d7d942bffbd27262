package formula

import "strings"

// abridge shortens a long list. It keeps the ends of each family of parts that
// look alike, so that a lone term of another form is not lost in a long sum.
func abridge(parts []part) []part {
	if len(parts) <= maxParts {
		return parts
	}
	var forms []string
	families := map[string][]part{}
	for _, p := range parts {
		form := p.form(2)
		if families[form] == nil {
			forms = append(forms, form)
		}
		families[form] = append(families[form], p)
	}
	var kept []part
	for _, form := range forms {
		kept = append(kept, ends(families[form], leadingParts+2)...)
	}
	return ends(kept, 2*maxParts)
}

// ends returns the first few parts and the last, if there are more than most.
func ends(parts []part, most int) []part {
	if len(parts) <= most {
		return parts
	}
	return append(parts[:leadingParts:leadingParts], part{1, &Term{kind: elided}}, parts[len(parts)-1])
}

// form describes t down to some depth, without its numbers and indices.
func (t *Term) form(depth int) string {
	if t.isAtom() {
		name, _, _ := strings.Cut(t.name, "[")
		return strings.TrimRight(name, "0123456789")
	}
	form := []string{string('0' + rune(t.kind)), t.op.String()}
	for i := 0; depth > 0 && i < min(len(t.parts), leadingParts); i++ {
		form = append(form, t.parts[i].form(depth-1))
	}
	return "(" + strings.Join(form, " ") + ")"
}
