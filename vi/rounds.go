package vi

// rounds says when a first-order method restarts. The three criteria are those of
// PDLP (Applegate et al. 2021), with the constants of cuPDLP (Lu and Yang 2023).
type rounds struct {
	count, steps int     // restarts so far, and iterations since the last
	first, last  float64 // the error at the last restart, and at the last look
}

// due reports whether to restart at a point with the given error.
func (r *rounds) due(now float64, iterations int) bool {
	const sufficient, necessary, longest = 0.2, 0.8, 0.36
	rising := now > r.last
	return now <= sufficient*r.first || now <= necessary*r.first && rising || float64(r.steps) >= longest*float64(iterations)
}

// goOn notes the error at a look that led to no restart.
func (r *rounds) goOn(now float64) { r.last = now }

// restart begins a round at a point with the given error.
func (r *rounds) restart(now float64) { *r = rounds{count: r.count + 1, first: now, last: now} }
