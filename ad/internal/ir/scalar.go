package ir

import "math"

// StrongProduct returns a·b, but 0 if either is 0, whatever the other.
func StrongProduct(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

func power(x, p float64) float64 {
	switch p {
	case 2:
		return x * x
	case -1:
		return 1 / x
	case 0.5:
		return math.Sqrt(x)
	case -0.5:
		return 1 / math.Sqrt(x)
	case 1.5:
		return x * math.Sqrt(x)
	}
	return math.Pow(x, p)
}

func evalSelect(_ *Node, cond, a, b float64) float64 {
	if cond != 0 {
		return a
	}
	return b
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
