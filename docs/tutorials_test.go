package docs

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// What a tutorial says in the paragraph just above a fenced block.
var (
	// "Save this as `NAME`" writes the block to a file, and "add this to the end of `NAME`" appends it.
	fileToSave = regexp.MustCompile("(?i)\\b(?:save\\b[^.:`]* as|add\\b[^.:`]* to the (end) of) `([\\w.-]+)`")
	// A slow command gets these flags, and its output is then not compared. VIJI_LONG=1 runs it as printed.
	quickFlags = regexp.MustCompile(`<!-- quick test: (.*?) -->`)
)

var (
	prompt  = regexp.MustCompile(`(?m)^\$ `)
	picture = regexp.MustCompile(`!\[[^\]]*\]\(([\w.-]+)\)`)
)

// clonePlaceholder is how the tutorials write the path of the reader's clone.
const clonePlaceholder = "path/to/viji"

// A workspace reads the go.mod of every module in the graph, even of those that no build uses. Where they have
// not been downloaded, a replace directive stands in for it, so that the test needs no network.
const (
	workspace        = "go work init . " + clonePlaceholder
	offlineWorkspace = `if GOPROXY=off go -C "$CLONE" mod graph >/dev/null 2>&1; then ` + workspace + `; else
		cat "$CLONE/go.mod" >go.mod && cat "$CLONE/go.sum" >go.sum &&
		go mod edit -module tutorial -require ` + module + `@v0.0.0 -replace ` + module + `="$CLONE"; fi`
)

func TestTutorialsCanBeFollowed(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil || runtime.GOOS == "windows" {
		t.Skip("the tutorials' commands need a POSIX shell")
	}
	t.Parallel()
	for path, text := range pages(t) {
		if isTutorial(path) {
			t.Run(filepath.Base(path), func(t *testing.T) {
				t.Parallel()
				follow(t, text)
			})
		}
	}
}

// follow does what a tutorial says, from an empty folder, and expects to be left with its pictures.
func follow(t *testing.T, text string) {
	sh := newShell(t)
	blocks := fencedBlocks(text)
	for i, b := range blocks {
		file := fileToSave.FindStringSubmatch(b.lead)
		isSnippet := b.language == "go" || i > 0 && blocks[i-1].language == "go" && b.language == "text" && b.lead == ""
		switch {
		case b.language == "console":
			sh.replay(t, b)
		case file != nil:
			sh.save(t, file[2], b.body, file[1] != "")
		default:
			require.True(t, isSnippet, "block %d is neither a console session nor a file to save", i+1)
		}
	}
	for _, name := range picture.FindAllStringSubmatch(text, -1) {
		require.FileExists(t, filepath.Join(sh.dir, name[1]), "the page shows a picture that it does not make")
	}
}

// shell runs commands one after another, and keeps their working directory.
type shell struct {
	dir, dirFile string
	env          []string
}

func newShell(t *testing.T) *shell {
	t.Helper()
	clone, err := filepath.Abs("..")
	require.NoError(t, err)
	bin := t.TempDir()
	env := append(os.Environ(), "GOBIN="+bin, "PATH="+bin+":"+os.Getenv("PATH"), "CLONE="+clone, "GOWORK=")
	return &shell{dir: t.TempDir(), dirFile: filepath.Join(t.TempDir(), "dir"), env: env}
}

func (sh *shell) save(t *testing.T, name, text string, atEnd bool) {
	t.Helper()
	path := filepath.Join(sh.dir, name)
	if atEnd {
		old, err := os.ReadFile(path)
		require.NoError(t, err)
		text = string(old) + text
	}
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
}

// replay runs each line of a console block that starts with "$ ". It must succeed, and print the lines below it, if any.
func (sh *shell) replay(t *testing.T, b block) {
	t.Helper()
	quick := quickFlags.FindStringSubmatch(b.lead)
	exchanges := prompt.Split(b.body, -1)
	require.Empty(t, exchanges[0], "a console block starts with a command")
	for _, exchange := range exchanges[1:] {
		command, shown, _ := strings.Cut(exchange, "\n")
		if quick != nil && os.Getenv("VIJI_LONG") == "" {
			command, shown = command+" "+quick[1], ""
		}
		printed := sh.run(t, command)
		require.True(t, shown == "" || shows(shown, printed), "$ %s\nprinted:\n%s\nbut the page shows:\n%s", command, printed, shown)
	}
}

func (sh *shell) run(t *testing.T, command string) string {
	t.Helper()
	script := strings.ReplaceAll(command, workspace, offlineWorkspace)
	script = strings.ReplaceAll(script, clonePlaceholder, `"$CLONE"`) + ` && pwd > "$1"`
	cmd := exec.Command("sh", "-c", script, "sh", sh.dirFile)
	cmd.Dir, cmd.Env = sh.dir, sh.env
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "$ %s\n%s", command, out)
	dir, err := os.ReadFile(sh.dirFile)
	require.NoError(t, err)
	sh.dir = strings.TrimSuffix(string(dir), "\n")
	return string(out)
}

// shows reports whether a page's output is what was printed. An ellipsis stands for any text
// within its line, or alone on a line for any lines. Runs of spaces are all alike.
func shows(shown, printed string) bool {
	squeeze := func(line string) string { return strings.Join(strings.Fields(line), " ") + "\n" }
	var pattern, text strings.Builder
	for line := range strings.Lines(strings.TrimSpace(shown)) {
		line = squeeze(line)
		if line == "…\n" {
			pattern.WriteString("(.*\n)*")
		} else {
			pattern.WriteString(strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*"))
		}
	}
	for line := range strings.Lines(strings.TrimSpace(printed)) {
		text.WriteString(squeeze(line))
	}
	return regexp.MustCompile("^" + pattern.String() + "$").MatchString(text.String())
}

func TestOnlyAnEllipsisStandsForOtherOutput(t *testing.T) {
	const printed = "done in 3ms\nx    1.5\ny   12.5\n"
	for shown, want := range map[string]bool{
		"done in …\nx 1.5\ny 12.5\n": true,
		"…\ny 12.5\n":                true,
		"done in …\ny 12.5\n":        false,
		"…\nx 1.5\n":                 false,
		"…\ny 1..5\n":                false,
	} {
		require.Equal(t, want, shows(shown, printed), shown)
	}
}
