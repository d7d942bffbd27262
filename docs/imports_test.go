package docs

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// mayReach is architecture.md's picture: what each package may import, directly
// or through others. A trailing slash stands for everything below a folder.
// The packages that are not listed are held by those that import them.
var mayReach = map[string][]string{
	"vi/oracle":            {"internal/kernel"},
	"vi/set":               {"vi/internal/", "internal/"},
	"vi/prox":              {"vi/set", "vi/internal/", "internal/"},
	"qn":                   {"vi/oracle", "internal/"},
	"vi":                   {"vi/oracle", "vi/set", "vi/prox", "qn", "vi/internal/", "internal/"},
	"vi/diagnose":          {"vi", "vi/oracle", "vi/set", "vi/prox", "qn", "vi/internal/", "internal/"},
	"vi/system":            {"vi", "vi/oracle", "vi/set", "vi/prox", "qn", "vi/internal/", "internal/"},
	"problems/minmax":      {"gorgonia", "ad", "ad/", "vi", "vi/", "qn", "internal/kernel", "internal/special", "internal/fault", "internal/printable", "internal/atomicfile", "internal/broyden", "internal/collective", "internal/gan"},
	"vi/train":             {"vi", "vi/oracle", "vi/set", "vi/prox", "qn", "vi/internal/", "internal/"},
	"vi/mpi":               {"vi", "vi/train", "vi/oracle", "vi/set", "vi/prox", "qn", "vi/internal/", "internal/"},
	"internal/launcher":    {},
	"ad":                   {"gorgonia", "vi/oracle", "ad/internal/", "internal/"},
	"ad/nn":                {"gorgonia", "ad", "vi/oracle", "ad/internal/", "internal/"},
	"problems":             {"gorgonia", "ad", "ad/", "vi", "vi/", "qn", "internal/broyden", "internal/kernel", "internal/special", "internal/fault", "internal/printable"},
	"bench":                {"gorgonia", "ad", "ad/", "vi", "vi/", "qn", "problems", "problems/", "internal/"},
	"ad/internal/ir":       {"internal/kernel", "internal/special"},
	"internal/kernel":      {},
	"ad/internal/exec":     {"ad/internal/ir", "internal/kernel", "internal/special"},
	"ad/internal/sparsity": {"ad/internal/ir", "internal/kernel", "internal/special"},
	"ad/internal/tensorop": {"ad/internal/ir", "internal/kernel", "internal/special"},
	"vi/internal/linsolve": {"vi/oracle", "internal/kernel", "vi/internal/face", "vi/internal/linsolve/"},
}

func TestImportsPointOneWay(t *testing.T) {
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "../...").Output()
	require.NoError(t, err)
	checked := 0
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		name := strings.TrimPrefix(paths[0], module+"/")
		allowed, listed := mayReach[name]
		if !listed {
			continue
		}
		checked++
		for _, path := range paths[1:] {
			reached, ours := strings.CutPrefix(path, module+"/")
			if strings.HasPrefix(path, "gorgonia.org/") {
				reached, ours = "gorgonia", true
			}
			permits := func(a string) bool { return a == reached || strings.HasSuffix(a, "/") && strings.HasPrefix(reached, a) }
			require.True(t, !ours || slices.ContainsFunc(allowed, permits), "%s reaches %s", name, path)
		}
	}
	require.Equal(t, len(mayReach), checked, "a listed package does not exist")
}
