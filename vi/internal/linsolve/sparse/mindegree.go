package sparse

import "math"

const none = -1

// A vertex of the quotient graph is a variable until it is eliminated. Then it
// is an element: the clique of the variables that its elimination couples.
type vertex struct {
	// A variable lists its elements and then its neighbours; an element lists
	// its variables. The lists are in minDegree.lists.
	start, length, elements int32

	// weight counts the variables that this one stands for: 0 once it is merged
	// into another, and negated while it is in the newest element.
	weight int32
	// degree bounds the weight of a variable's neighbours, and is the weight of
	// an element's variables.
	degree int32
	// parent is the vertex that absorbed this one.
	parent int32
	// next and prev link the variables of one score; the first has ^score for
	// prev. In the newest element, next links those of one hash, which is prev.
	next, prev int32
	// mark is 0 for an absorbed element; see minDegree.stamp.
	mark int
}

// minDegree orders a graph with Amestoy, Davis and Duff's approximate degrees.
// It picks the variable of least fill rather than least degree, which on grids
// saves a third of the work.
type minDegree struct {
	vertices []vertex
	lists    []int32
	byScore  []int32 // the first variable of each score
	byHash   []int32
	lowest   int32 // no variable has a lower score
	left     int32 // variables not yet eliminated

	// An element whose mark is at least stamp has variables of weight
	// mark − stamp outside the newest element.
	stamp int
	// widest is the largest degree of an element so far.
	widest int32

	pivots []int32 // the elements, oldest first
	dense  []int32 // the variables that are left for last
}

// orderByDegree eliminates all of g. It gives up as soon as the factors
// are known to need more numbers than the limit, even if they are symmetric.
func orderByDegree(g *pattern, limit limits) (*minDegree, error) {
	m := newMinDegree(g)
	for entries, sincePoll := len(m.dense)*len(m.dense)/2, 0; m.left > 0; {
		p := m.popLowest()
		m.formElement(p)
		m.measureOverlaps(p)
		m.updateVariables(p)
		m.mergeTwins(p)
		m.finishElement(p)

		k, border := int(m.vertices[p].weight), int(m.vertices[p].degree)
		entries += k * (k/2 + border)
		if entries+border*border/2 > limit.entries || len(m.lists) > math.MaxInt32-len(m.vertices) {
			return nil, tooLarge(limit.entries)
		}
		sincePoll += 1 + int(m.vertices[p].length)
		if sincePoll > visitsPerPoll {
			sincePoll = 0
			if limit.stopped() {
				return nil, ErrInterrupted
			}
		}
	}
	return m, nil
}

func newMinDegree(g *pattern) *minDegree {
	n := g.size()
	buckets := 1
	for buckets < min(n, 1<<12) {
		buckets *= 2
	}
	m := &minDegree{
		vertices: make([]vertex, n),
		lists:    make([]int32, 0, 2*len(g.col)),
		byScore:  filled(n+1, none),
		byHash:   filled(buckets, none),
		pivots:   make([]int32, 0, n),
		stamp:    2,
		dense:    denseRows(g),
	}
	for i := range m.vertices {
		m.vertices[i] = vertex{weight: 1, parent: none, mark: 1}
	}
	for _, i := range m.dense {
		m.vertices[i].weight = 0
	}
	for i := range int32(n) {
		v := &m.vertices[i]
		if v.weight == 0 {
			continue
		}
		v.start = int32(len(m.lists))
		for _, j := range g.row(i) {
			if j != i && (m.dense == nil || m.vertices[j].weight != 0) {
				m.lists = append(m.lists, j)
			}
		}
		v.length = int32(len(m.lists)) - v.start
		v.degree = v.length
		m.link(i, v.degree)
		m.left++
	}
	return m
}

func filled(n int, value int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = value
	}
	return s
}

func (m *minDegree) list(v *vertex) []int32 { return m.lists[v.start : v.start+v.length] }

func (m *minDegree) link(i, score int32) {
	v := &m.vertices[i]
	v.prev, v.next = ^score, m.byScore[score]
	if v.next != none {
		m.vertices[v.next].prev = i
	}
	m.byScore[score] = i
	m.lowest = min(m.lowest, score)
}

func (m *minDegree) unlink(v *vertex) {
	if v.next != none {
		m.vertices[v.next].prev = v.prev
	}
	if v.prev >= 0 {
		m.vertices[v.prev].next = v.next
	} else {
		m.byScore[^v.prev] = v.next
	}
}

func (m *minDegree) popLowest() int32 {
	for m.byScore[m.lowest] == none {
		m.lowest++
	}
	p := m.byScore[m.lowest]
	m.unlink(&m.vertices[p])
	m.pivots = append(m.pivots, p)
	return p
}

// formElement turns p into the element of all the variables that it touches,
// directly or through the elements that it thereby absorbs.
func (m *minDegree) formElement(p int32) {
	pivot := &m.vertices[p]
	pivot.weight = -pivot.weight
	old, start := m.list(pivot), int32(len(m.lists))
	pivot.degree = m.collect(old[pivot.elements:])
	for _, e := range old[:pivot.elements] {
		element := &m.vertices[e]
		pivot.degree += m.collect(m.list(element))
		element.parent, element.mark = p, 0
	}
	pivot.start, pivot.length = start, int32(len(m.lists))-start
}

// collect adds variables to the newest element, and returns the weight added.
func (m *minDegree) collect(variables []int32) (weight int32) {
	for _, i := range variables {
		if v := &m.vertices[i]; v.weight > 0 {
			weight += v.weight
			v.weight = -v.weight
			m.unlink(v)
			m.lists = append(m.lists, i)
		}
	}
	return weight
}

// measureOverlaps marks each element that meets p with its weight outside p.
func (m *minDegree) measureOverlaps(p int32) {
	vertices, stamp := m.vertices, m.stamp
	for _, i := range m.list(&vertices[p]) {
		v := &vertices[i]
		weight := int(-v.weight)
		for _, e := range m.lists[v.start : v.start+v.elements] {
			if element := &vertices[e]; element.mark >= stamp {
				element.mark -= weight
			} else if element.mark != 0 {
				element.mark = stamp + int(element.degree) - weight
			}
		}
	}
}

// updateVariables drops from the lists of p's variables all that p now covers,
// bounds their degrees outside p, and files them by a hash of what is left.
func (m *minDegree) updateVariables(p int32) {
	vertices, stamp, pivot := m.vertices, m.stamp, &m.vertices[p]
	for _, i := range m.list(pivot) {
		v := &vertices[i]
		list := m.list(v)
		var kept, hash int32
		outside := 0
		for _, e := range list[:v.elements] {
			if element := &vertices[e]; element.mark > stamp {
				outside += element.mark - stamp
				list[kept] = e
				kept++
				hash += e
			} else if element.mark != 0 {
				element.parent, element.mark = p, 0
			}
		}
		elements := kept
		for _, j := range list[v.elements:] {
			if weight := vertices[j].weight; weight > 0 {
				outside += int(weight)
				list[kept] = j
				kept++
				hash += j
			}
		}
		if kept == 0 { // it touches p alone, so it is eliminated with p at no cost
			pivot.degree += v.weight
			pivot.weight += v.weight
			v.weight, v.parent = 0, p
			continue
		}
		// There is room for p, as p or an element that p absorbed was dropped.
		list[kept] = list[elements]
		list[elements] = list[0]
		list[0] = p
		v.length, v.elements = kept+1, elements+1
		v.degree = int32(min(int(v.degree), outside))
		v.prev = hash & int32(len(m.byHash)-1)
		v.next, m.byHash[v.prev] = m.byHash[v.prev], i
	}
	m.widest = max(m.widest, pivot.degree)
	m.stamp += int(m.widest) + 1
}

// mergeTwins merges those of p's variables that have equal lists.
func (m *minDegree) mergeTwins(p int32) {
	vertices := m.vertices
	for _, member := range m.list(&vertices[p]) {
		if vertices[member].weight == 0 {
			continue
		}
		bucket := &m.byHash[vertices[member].prev]
		for i := *bucket; i != none && vertices[i].next != none; i = vertices[i].next {
			v := &vertices[i]
			for _, j := range m.list(v)[1:] {
				vertices[j].mark = m.stamp
			}
			for before := v; before.next != none; {
				twin := &vertices[before.next]
				if twin.length != v.length || twin.elements != v.elements || !m.allMarked(m.list(twin)[1:]) {
					before = twin
					continue
				}
				v.weight += twin.weight
				twin.weight, twin.parent = 0, i
				before.next = twin.next
			}
			m.stamp++
		}
		*bucket = none
	}
}

func (m *minDegree) allMarked(list []int32) bool {
	for _, j := range list {
		if m.vertices[j].mark != m.stamp {
			return false
		}
	}
	return true
}

// finishElement files p's remaining variables under their new scores.
func (m *minDegree) finishElement(p int32) {
	pivot := &m.vertices[p]
	pivot.weight = -pivot.weight
	m.left -= pivot.weight
	list := m.list(pivot)
	m.lists = m.lists[:pivot.start]
	for _, i := range list {
		if v := &m.vertices[i]; v.weight != 0 {
			v.weight = -v.weight
			v.degree = min(v.degree+pivot.degree, m.left) - v.weight
			m.link(i, fillScore(v.degree, pivot.degree-v.weight))
			m.lists = append(m.lists, i)
		}
	}
	pivot.length = int32(len(m.lists)) - pivot.start
}

// fillScore is the root of the fill that eliminating a variable would cause, if
// some of its neighbours are coupled already. It is at most degree.
func fillScore(degree, coupled int32) int32 {
	d, c := float64(degree), float64(coupled)
	return int32(math.Sqrt(max(0, d*d-c*c)))
}
