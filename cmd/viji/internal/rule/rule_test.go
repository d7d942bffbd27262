package rule

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/table"
)

func read(t *testing.T, text string) *mixed.Table {
	t.Helper()
	data, _, err := mixed.Read(table.CSVGrid(text), mixed.Options{})
	require.NoError(t, err)
	return data
}

func generate(t *testing.T, header string, row func(rng *rand.Rand) string) *mixed.Table {
	t.Helper()
	lines, rng := []string{header}, rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		lines = append(lines, row(rng))
	}
	return read(t, strings.Join(lines, "\n"))
}

// independent is a generator that has learnt each column, and nothing between them.
type independent struct {
	*mixed.Table
	derived []int
	rng     *rand.Rand
}

func (s independent) Given(column int, v float64) bool {
	known := len(slices.Compact(slices.Sorted(slices.Values(s.Values[column])))) > fewValues || slices.Contains(s.Values[column], v)
	if known {
		s.Values[column] = []float64{v}
	}
	return known
}

func (independent) Tied(int) bool { return false }

func (s independent) Next() (*mixed.Table, []float64, error) {
	rows := &mixed.Table{Columns: s.Columns, Values: make([][]float64, len(s.Values))}
	for j, values := range s.Values {
		for range 256 {
			v := values[s.rng.IntN(len(values))]
			if slices.Contains(s.derived, j) {
				v = math.NaN()
			}
			rows.Values[j] = append(rows.Values[j], v)
		}
	}
	return rows, nil, nil
}

// stream passes the plan through JSON, as a checkpoint does.
func stream(t *testing.T, data *mixed.Table, rules []string, where ...string) (*Stream, error) {
	t.Helper()
	plan, columns, err := NewPlan(rules, data, independent{}.Tied)
	require.NoError(t, err)
	text, err := json.Marshal(plan)
	require.NoError(t, err)
	var saved Plan
	require.NoError(t, json.Unmarshal(text, &saved))
	e, err := NewEnforcer(rules, columns, saved)
	require.NoError(t, err)
	cells, err := e.Where(where)
	if err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(3, 4))
	return e.Stream(independent{e.WithSlacks(data, rng), plan.Derived(), rng}, cells)
}

func written(rows *mixed.Table) (cells [][]string) {
	for i := range rows.Len() {
		var row []string
		for j := range rows.Columns {
			row = append(row, rows.Columns[j].Format(rows.Values[j][i]))
		}
		cells = append(cells, row)
	}
	return cells
}

// cents reads an amount without floating point.
func cents(text string) int64 {
	r, _ := new(big.Rat).SetString(text)
	if r.Mul(r, big.NewRat(100, 1)); !r.IsInt() {
		panic(text + " is not in cents")
	}
	return r.Num().Int64()
}

func money(cents int) string { return fmt.Sprintf("%d.%02d", cents/100, cents%100) }

func day(k int) string { return time.Date(2020, 1, 1+k, 0, 0, 0, 0, time.UTC).Format(time.DateOnly) }

func orElse(rng *rand.Rand, share float64, rare, usual string) string {
	if rng.Float64() < share {
		return rare
	}
	return usual
}

func stay(rng *rand.Rand) string {
	start := rng.IntN(1000)
	return day(start) + "," + day(start+1+rng.IntN(14))
}

func invoice(rng *rand.Rand) string {
	a, b := rng.IntN(90000), rng.IntN(2)*rng.IntN(3000)
	return money(a) + "," + money(b) + "," + money(a+b)
}

func TestRulesHoldAsWrittenAndBendNoColumn(t *testing.T) {
	for _, c := range []struct {
		header string
		rules  []string
		row    func(*rand.Rand) string
		holds  func([]string) bool
	}{
		{"start,end", []string{"end > start"}, stay, func(r []string) bool { return r[1] > r[0] }},
		{"check in,check-out", []string{"check-out - check in <= 14", "`check in` < 'check-out' and check in >= '2020-01-01'"}, stay, func(r []string) bool {
			in, _ := time.Parse(time.DateOnly, r[0])
			return r[1] > r[0] && r[0] >= "2020-01-01" && r[1] <= in.AddDate(0, 0, 14).Format(time.DateOnly)
		}},
		{"a,b,total", []string{"total == a + b"}, invoice, func(r []string) bool { return cents(r[2]) == cents(r[0])+cents(r[1]) }},
		{"a,b,total", []string{"b == total - a", "total >= a", "b >= 0"}, invoice, func(r []string) bool { return cents(r[2]) == cents(r[0])+cents(r[1]) }},
		{"a,b,total", []string{"total == a + b"}, func(rng *rand.Rand) string {
			cells, k := strings.Split(invoice(rng), ","), rng.IntN(3)
			cells[k] = orElse(rng, 0.3, "", cells[k])
			return strings.Join(cells, ",")
		}, func(r []string) bool { return slices.Contains(r, "") || cents(r[2]) == cents(r[0])+cents(r[1]) }},
		{"start,end", []string{"end > start"}, func(rng *rand.Rand) string {
			start, end, _ := strings.Cut(stay(rng), ",")
			return start + "," + orElse(rng, 0.2, "", orElse(rng, 0.2, "2099-12-31", end))
		}, func(r []string) bool { return r[1] == "" || r[1] > r[0] }},
		{"price,count,tax,total", []string{"total == price*count + tax", "tax == 0.07 * price*count"}, func(rng *rand.Rand) string {
			price, count := 100+rng.IntN(9000), 1+rng.IntN(5)
			tax := (7*price*count + 50) / 100
			return fmt.Sprint(money(price), ",", count, ",", money(tax), ",", money(price*count+tax))
		}, func(r []string) bool {
			net := cents(r[0]) * cents(r[1]) / 100
			return cents(r[3]) == net+cents(r[2]) && math.Abs(float64(100*cents(r[2])-7*net)) <= 50
		}},
		{"low,mid,high", []string{"low < mid", "mid <= high", "high > low"}, func(rng *rand.Rand) string {
			low := rng.IntN(100000)
			mid := low + 1 + rng.IntN(500)
			return money(low) + "," + money(mid) + "," + money(mid+rng.IntN(500))
		}, func(r []string) bool { return cents(r[0]) < cents(r[1]) && cents(r[1]) <= cents(r[2]) }},
		{"kind,price", []string{"kind != 'gift' or price == 0"}, func(rng *rand.Rand) string {
			return orElse(rng, 0.03, "gift,0.00", "sale,"+money(rng.IntN(9000)))
		}, func(r []string) bool { return r[0] != "gift" || cents(r[1]) == 0 }},
	} {
		t.Run(strings.Join(c.rules, ";"), func(t *testing.T) {
			data := generate(t, c.header, c.row)
			s, err := stream(t, data, c.rules)
			require.NoError(t, err)
			rows, err := s.Take(6000)
			require.NoError(t, err)
			for _, row := range written(rows) {
				require.True(t, c.holds(row), row)
			}
			require.Less(t, s.Dropped(), 0.02)
			for j := range data.Values {
				was, is := mixed.WithoutGaps(data.Values[j]), mixed.WithoutGaps(rows.Values[j])
				slices.Sort(was)
				slices.Sort(is)
				require.Less(t, stat.KolmogorovSmirnov(was, nil, is, nil), 0.045, data.Columns[j].Name)
				require.InDelta(t, float64(len(was))/float64(data.Len()), float64(len(is))/float64(rows.Len()), 0.02)
			}
		})
	}
}

const small = `a,b,unit price,kind,was,member,when,zip,in
0.1,0.2,0.3,x,y,yes,2021-03-04,01234,1
2,3,5,y,y,no,2021-03-05,01234,2
1,,7,x,x,yes,2021-04-06,02345,3
`

func TestRulesAreCheckedOnTheData(t *testing.T) {
	for rule, firstBrokenRow := range map[string]int{
		"unit price == a + b": 0, `"unit price" <= a + b`: 0, "a + b < `unit price`": 1, "a + b != unit price": 1, "A < B": 0, "`in` > 0": 0,
		"not missing(b)": 3, "b > 100 or a < 1.5": 2, "b > 0 and a < 1": 2, "not (b > 1)": 2, "log(a - 0.5) < 9": 1, "1/(a - 2) < 9": 2,
		"kind == was": 1, "kind == 'x' or was == 'y'": 0, "member == (kind == 'x')": 0, "member": 2, "member == 'yes'": 2, "member == true": 2,
		"zip == 01234": 3, "when < '2021-04-06'": 3, "when + 1 > '2021-03-05'": 1, "when - '2021-03-04' <= 1": 3, "max(when, '2021-03-05') > when": 2,
		"a == (0.1 if member else 2)": 3, "round(a + 0.05, 1) >= 0.2": 0, "floor(a*30) >= 3": 0, "abs(a - b) <= 0.1": 2, "-a^2 >= -1": 2, "min(a, b, 1) < 1": 2,
		"unit price == a*2.52": 3, "unit price == a + b + 0.01": 1,
	} {
		_, _, err := NewPlan([]string{rule}, read(t, small), independent{}.Tied)
		if firstBrokenRow == 0 {
			require.NoError(t, err, rule)
		} else {
			require.ErrorContains(t, err, fmt.Sprintf("line %d (row %d) breaks the rule", firstBrokenRow+1, firstBrokenRow), rule)
		}
	}
}

func TestADurationIsANumberOfDays(t *testing.T) {
	data := read(t, "start,took,end\n2024-01-01 22:00:00,27:30:00,2024-01-03 01:30:00\n2024-01-05 08:00:00,0:45:10,2024-01-05 08:45:10\n")
	for rule, holds := range map[string]bool{
		"end == start + took": true, "took == end - start": true, "took < 2": true, "took < 1": false, "took > '0:45:00'": true, "took > '0:46:00'": false,
	} {
		clauses, err := parse([]string{rule}, data.Columns)
		require.NoError(t, err, rule)
		require.Equal(t, holds, clauses[0].check(data) == nil, rule)
	}
}

func TestBadRulesNameThePlace(t *testing.T) {
	for rule, want := range map[string]string{
		"":                       "character 1: the formula is empty",
		"unit price >> a":        "character 13: unexpected >",
		"a = b":                  "character 3: unexpected =; write ==",
		"a < b < 9":              "character 7: comparisons do not chain",
		"a < whne":               `character 5: the run has no column "whne"; did you mean "when"?`,
		"a < `unit prize`":       `did you mean "unit price"?`,
		"a < `b":                 "character 5: this quote is never closed",
		"a < 5%":                 "character 6: leave out the %",
		"a + b":                  "character 3: this is a number; compare it",
		"1 < 2":                  "it names no column",
		"when > 2020-01-01":      "character 6: this compares a date with a number; a date stands in quotes",
		"when > 'soon'":          `character 8: "soon" is not a date`,
		"when * 2 > when":        "character 6: a date can only",
		"kind < was":             "categories have no order",
		"kind + b > a":           "here is a category",
		"kind == 'z'":            `character 9: kind has no value "z"; it has "x", "y"`,
		"b != ''":                "missing(COLUMN)",
		"sqr(a) > 0":             `did you mean "sqrt"?`,
		"abs() > a":              "abs takes one argument",
		"a[1] > 0":               "no lists, sets or subscripts",
		strings.Repeat("a", 5e3): "4000 characters",
	} {
		_, _, err := NewPlan([]string{rule}, read(t, small), independent{}.Tied)
		require.ErrorContains(t, err, want, rule)
	}
}

func TestARuleThatCannotBeKeptEnds(t *testing.T) {
	data := generate(t, "a,b", func(rng *rand.Rand) string { v := rng.Float64(); return fmt.Sprint(v, ",", -v) })
	e, err := NewEnforcer([]string{"a^2 == b^2"}, data.Columns, Plan{})
	require.NoError(t, err)
	data.Values[1] = []float64{2}
	s, err := e.Stream(independent{data, nil, rand.New(rand.NewPCG(0, 0))}, nil)
	require.NoError(t, err)
	_, err = s.Take(1)
	require.ErrorContains(t, err, `could be made to keep the rule "a^2 == b^2"`)
}

func TestADamagedPlanIsRefused(t *testing.T) {
	for _, plan := range []Plan{
		{Slacks: 9}, {Rounded: []int{1}}, {Derivations: []Derivation{{Clause: 1}}}, {Derivations: []Derivation{{Column: 2}}},
		{Derivations: []Derivation{{Column: -1}}}, {Derivations: []Derivation{{Slack: 9}}},
	} {
		_, err := NewEnforcer([]string{"a < b"}, read(t, small).Columns, plan)
		require.ErrorContains(t, err, "damaged")
	}
}

func TestWhereGivesAValueThatIsNeverDrawn(t *testing.T) {
	for _, c := range []struct {
		header, rule string
		row          func(*rand.Rand) string
		where        []string
		holds        func([]string) bool
	}{
		{"a,b,total", "total == a + b", invoice, []string{"total=500.01"}, func(r []string) bool { return r[2] == "500.01" && cents(r[0])+cents(r[1]) == 50001 }},
		{"a,b,total", "total == a + b", invoice, []string{"a = 123.45"}, func(r []string) bool { return r[0] == "123.45" && cents(r[2])-cents(r[1]) == 12345 }},
		{"start,end", "end > start", stay, []string{"end=2021-02-10"}, func(r []string) bool { return r[1] == "2021-02-10" && r[0] < r[1] && r[0] >= "2021-01-27" }},
		{"start,end", "end > start", stay, []string{"start=2021-02-10"}, func(r []string) bool { return r[0] == "2021-02-10" && r[0] < r[1] && r[1] <= "2021-02-24" }},
	} {
		s, err := stream(t, generate(t, c.header, c.row), []string{c.rule}, c.where...)
		require.NoError(t, err)
		rows, err := s.Take(100)
		require.NoError(t, err)
		distinct := map[string]bool{}
		for _, row := range written(rows) {
			require.True(t, c.holds(row), row)
			distinct[strings.Join(row, ",")] = true
		}
		require.Greater(t, len(distinct), 10)
	}
}

func TestImpossibleConditions(t *testing.T) {
	data := generate(t, "species,island,x=y,size,start,end", func(rng *rand.Rand) string {
		return orElse(rng, 0.4, "Gentoo,Biscoe", orElse(rng, 0.5, "Adelie,Dream", "Adelie,Biscoe")) + orElse(rng, 0.5, ",<=5,1,", ",>5,4,") + stay(rng)
	})
	for where, want := range map[string]string{
		"specie=Gentoo":                   `no column "specie"; did you mean "species"?`,
		"species=Gento":                   `species has no value "Gento"; did you mean "Gentoo"?`,
		"species":                         "must be COLUMN=VALUE",
		"size>=2":                         "must be COLUMN=VALUE",
		"species=":                        "species has no gaps",
		"size=7":                          "size runs from 1 to 4",
		"size=1.5":                        "size has no such value",
		"size=big":                        "is not a number",
		"size=2":                          `generated rows had "size=2"`,
		"species=Gentoo;species=Adelie":   "no row can have both",
		"island=Dream;species=Gentoo":     "no row of the data has both",
		"x=y=<=5;size=4":                  "no row of the data has both",
		"start=2021-06-01;end=2020-06-01": "none of",
	} {
		s, err := stream(t, data, []string{"end > start"}, strings.Split(where, ";")...)
		if err == nil {
			_, err = s.Take(1)
		}
		require.ErrorContains(t, err, want, where)
	}
}

func TestRandomRulesAreRefusedOrKept(t *testing.T) {
	data, rng, kept := read(t, small), rand.New(rand.NewPCG(5, 5)), 0
	pick := func(words ...string) string { return words[rng.IntN(len(words))] }
	var term func(depth int) string
	term = func(depth int) string {
		if depth == 0 || rng.IntN(3) == 0 {
			return pick("a", "b", "unit price", "`in`", "kind", "member", "when", "zip", "0", "1", "'x'", "'a'", "'2021-03-05'", "true")
		}
		form := pick("(A + B)", "(A - B)", "A*B", "A/B", "A^B", "-A", "max(A, B)", "log(A)", "round(A, B)", "missing(A)", "(A < B)", "(A == B)", "(A or B)", "(not A)", "(A if member else B)")
		return strings.NewReplacer("A", term(depth-1), "B", term(depth-1)).Replace(form)
	}
	for range 1500 {
		rules := []string{term(2) + pick(" == ", " <= ", " > ", " != ", " or ") + term(2)}
		if _, _, err := NewPlan(rules, data, independent{}.Tied); err != nil {
			continue
		}
		s, err := stream(t, data, rules)
		require.NoError(t, err, rules)
		rows, err := s.Take(20)
		require.NoError(t, err, rules)
		rows.Lines = make([]int32, rows.Len())
		_, _, err = NewPlan(rules, rows, func(int) bool { return true })
		require.NoError(t, err, rules)
		kept++
	}
	require.Greater(t, kept, 30)
}

func TestHoursAreNotTakenForDays(t *testing.T) {
	columns := read(t, "open,clock,took\n08:00,09:30,27:10:05\n08:15,18:45,03:00:00\n07:00,12:10,50:20:00\n").Columns
	for rule, want := range map[string]string{
		"clock < 17":                        "'17:00'",
		"9.5 <= clock":                      "'09:30'",
		"clock < 1700":                      "'17:00'",
		"open < clock and clock - open < 8": "'08:00'",
	} {
		_, err := compile(rule, columns)
		require.ErrorContains(t, err, "counts days, not hours; a time stands in quotes, as in "+want, rule)
	}
	const hour = 60 * 60
	for _, rule := range []string{"clock < '17:00'", "clock < 17/24", "24*clock < 17", "clock - open < '08:00'", "took < 2"} {
		e, err := compile(rule, columns)
		require.NoError(t, err, rule)
		require.Equal(t, 1.0, e.eval([]float64{9 * hour, 16 * hour, 47 * hour}).x, rule)
		require.Equal(t, 0.0, e.eval([]float64{9 * hour, 18 * hour, 49 * hour}).x, rule)
	}
}
