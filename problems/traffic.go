package problems

import (
	"errors"
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// A Link is a road that takes the time Free + Slope·flow^Power.
type Link struct {
	Free, Slope float64
	Power       float64 // at least 1; zero means 1
}

// A Trip is a flow of traffic from one origin to one destination.
type Trip struct {
	Demand float64
	Routes [][]int // each lists the indices of its links
}

// Traffic is Wardrop's equilibrium, in which no driver has a faster route. The
// variables are the flows on the routes, trip after trip, and F gives the
// routes' times. All traffic starts on its trip's first route.
func Traffic(links []Link, trips []Trip) (*Problem, error) {
	if err := checkNetwork(links, trips); err != nil {
		return nil, err
	}
	var routes [][]int
	var demands []vi.Set
	var start []float64
	for _, trip := range trips {
		start = append(start, make([]float64, len(trip.Routes))...)
		start[len(routes)] = trip.Demand
		routes = append(routes, trip.Routes...)
		demands = append(demands, set.Simplex(len(trip.Routes), trip.Demand))
	}
	g := gorgonia.NewGraph()
	column := func(field func(Link) float64) ad.Expr {
		return ad.Const(g, tabulate(len(links), func(i int) float64 { return field(links[i]) }), len(links))
	}
	free := column(func(l Link) float64 { return l.Free })
	slope := column(func(l Link) float64 { return l.Slope })
	power := column(func(l Link) float64 { return max(l.Power, 1) })
	uses := ad.Sparse(g, sparse{len(routes), len(links), func(i int, entry func(i, j int, v float64)) {
		for _, link := range routes[i] {
			entry(i, link, 1)
		}
	}})
	flow := ad.Input(g, "flow", len(routes))
	load := uses.Transpose().MatMul(flow)
	op, err := ad.New(uses.MatMul(free.Add(slope.Mul(load.PowBy(power)))), flow)
	if err != nil {
		return nil, err
	}
	return &Problem{
		Name:      "traffic",
		Problem:   vi.Problem{F: op, Set: set.Product(demands...)},
		Start:     start,
		Class:     Monotone,
		Lipschitz: [3]float64{unknown, unknown, unknown},
	}, nil
}

// Braess is the [Traffic] of Braess's paradox (1968). Six drivers have two
// routes, and a third that crosses from one to the other. They split evenly and
// take 92 minutes each, where without the crossing they would take 83.
func Braess() (*Problem, error) {
	narrow, long, crossing := Link{Slope: 10}, Link{Free: 50, Slope: 1}, Link{Free: 10, Slope: 1}
	p, err := Traffic(
		[]Link{narrow, long, long, narrow, crossing},
		[]Trip{{Demand: 6, Routes: [][]int{{0, 1}, {2, 3}, {0, 4, 3}}}},
	)
	if err != nil {
		return nil, err
	}
	p.Name, p.Solutions = "braess", [][]float64{{2, 2, 2}}
	p.Mu, p.Lipschitz = 1, [3]float64{31, 0, 0} // the extreme eigenvalues of F's matrix
	return p, nil
}

func checkNetwork(links []Link, trips []Trip) error {
	if len(links) == 0 || len(trips) == 0 {
		return errors.New("problems: a network needs a link and a trip")
	}
	for i, l := range links {
		if err := errors.Join(checkNotNegative("Free", l.Free), checkNotNegative("Slope", l.Slope), checkNotNegative("Power", l.Power)); err != nil {
			return fmt.Errorf("%w (link %d)", err, i)
		}
		if 0 < l.Power && l.Power < 1 {
			return fmt.Errorf("problems: Power is %v; it must be at least 1 (link %d)", l.Power, i)
		}
	}
	for i, trip := range trips {
		if err := checkNotNegative("Demand", trip.Demand); err != nil {
			return fmt.Errorf("%w (trip %d)", err, i)
		}
		if len(trip.Routes) == 0 {
			return fmt.Errorf("problems: trip %d has no route", i)
		}
		for r, route := range trip.Routes {
			for _, link := range route {
				if link < 0 || link >= len(links) {
					return fmt.Errorf("problems: route %d of trip %d uses link %d, but there are %d links", r, i, link, len(links))
				}
			}
		}
	}
	return nil
}
