"""Models written as scripts for PATH write them, each with an answer worked out on paper."""

import pyomo.environ as pe
from pyomo.mpec import Complementarity, ComplementarityList, complements


def slacks():
    """A linear complementarity problem with both sides declared as variables."""
    m = pe.ConcreteModel()
    m.x = pe.Var(range(3), domain=pe.NonNegativeReals)
    m.s = pe.Var(range(3), domain=pe.NonNegativeReals)
    sides = [2 * m.x[0] + m.x[1] - 4, m.x[0] + 2 * m.x[1] + m.x[2] - 5, m.x[1] + 3 * m.x[2] + 1]
    m.define = pe.Constraint(range(3), rule=lambda m, i: sides[i] == m.s[i])
    m.pairs = Complementarity(range(3), rule=lambda m, i: complements(m.x[i] >= 0, m.s[i] >= 0))
    return m


def congested_triangle():
    """A cheap plant at bus 0 and a dear one at bus 1 serve 90 at bus 2, and line (0, 2) carries at most 50."""
    lines = {(0, 1): 1000, (0, 2): 50, (1, 2): 1000}
    m = pe.ConcreteModel()
    m.output = pe.Var(range(2))
    m.flow, m.tension, m.rent = pe.Var(lines), pe.Var(lines), pe.Var(lines)
    m.price, m.phase = pe.Var(range(3)), pe.Var(range(3))
    m.phase[2].fix(0)
    m.rows = ComplementarityList()

    def outflow(of, bus):
        return sum(of[line] * ((bus == line[0]) - (bus == line[1])) for line in lines)

    for bus, cost in enumerate([10, 25]):
        m.rows.add(complements(m.output[bus] >= 0, cost >= m.price[bus]))
        m.rows.add(complements(400 * outflow(m.tension, bus) == 0, m.phase[bus]))
    for (a, b), limit in lines.items():
        margin = m.price[a] - m.price[b] + m.tension[a, b] + m.rent[a, b]
        m.rows.add(complements(m.flow[a, b] >= -limit, margin >= 0))
        m.rows.add(complements(m.rent[a, b] >= 0, m.flow[a, b] <= limit))
        m.rows.add(complements(m.flow[a, b] == 400 * (m.phase[a] - m.phase[b]), m.tension[a, b]))
    for bus, supply in enumerate([m.output[0], m.output[1], -90]):
        m.rows.add(complements(outflow(m.flow, bus) == supply, m.price[bus]))
    return m


def capacity_declared_twice():
    """The bounds stand in the declaration and again in the pairs."""
    m = pe.ConcreteModel()
    m.q = pe.Var(bounds=(0, 4))
    m.rent = pe.Var(domain=pe.NonNegativeReals)
    m.full = Complementarity(expr=complements(m.q <= 4, m.rent >= 0))
    m.profit = Complementarity(expr=complements(m.q**2 + m.rent >= 25, m.q >= 0))
    return m


def exchange():
    """Trader i owns 2 of good i, and spends a quarter (trader 0) or a half (trader 1) on good 0."""
    shares = [[0.25, 0.75], [0.5, 0.5]]
    m = pe.ConcreteModel()
    m.price, m.wealth = pe.Var(range(2), initialize=1), pe.Var(range(2), initialize=1)
    m.market = Complementarity(
        range(2), rule=lambda m, g: complements(m.price[g] >= 0, 2 >= sum(shares[i][g] * m.wealth[i] for i in range(2)) / m.price[g])
    )
    m.earn = Complementarity(range(2), rule=lambda m, i: complements(m.wealth[i] == 2 * m.price[i], m.wealth[i]))
    return m


def fixed_wealth():
    m = exchange()
    m.wealth[1].fix(6)
    return m


def every_balance():
    """The stationary law of a Markov chain, with the balance that the others imply."""
    moves = [[0, 1, 0], [0, 0.5, 0.5], [1, 0, 0]]
    m = pe.ConcreteModel()
    m.p = pe.Var(range(3), bounds=(0, 1))
    m.total = pe.Constraint(expr=sum(m.p.values()) == 1)
    m.balance = pe.Constraint(range(3), rule=lambda m, j: m.p[j] == sum(moves[i][j] * m.p[i] for i in range(3)))
    return m


def inequality_picks_a_root():
    """The start is next to the root (4, 3), which the inequality rules out."""
    m = pe.ConcreteModel()
    m.x, m.y = pe.Var(initialize=4.2), pe.Var(initialize=2.9)
    m.circle = pe.Constraint(expr=m.x**2 + m.y**2 == 25)
    m.line = pe.Constraint(expr=m.x + m.y == 7)
    m.order = pe.Constraint(expr=m.x <= m.y)
    return m


def unused_variable():
    """The tax stands in no equation."""
    m = pe.ConcreteModel()
    m.x, m.tax = pe.Var(initialize=1), pe.Var(initialize=0.5)
    m.row = pe.Constraint(expr=m.x**3 == 27)
    m.cap = pe.Constraint(expr=m.tax <= 1)
    return m


def idle_objective():
    m = pe.ConcreteModel()
    m.capital = pe.Var(bounds=(1e-6, None), initialize=1)
    m.euler = pe.Constraint(expr=0.5 / pe.sqrt(m.capital) == 0.125)
    m.welfare = pe.Objective(expr=pe.log(m.capital), sense=pe.maximize)
    return m


def billions():
    m = pe.ConcreteModel()
    m.rate = pe.Var(initialize=0.01)
    m.value = pe.Constraint(expr=7e12 * (1 + m.rate) ** 10 == 21e12)
    return m


ANSWERS = {
    slacks: {"x[0]": 1, "x[1]": 2, "x[2]": 0, "s[0]": 0, "s[2]": 3},
    congested_triangle: {"output[0]": 60, "output[1]": 30, "price[2]": 40, "rent[0,2]": 45, "rent[0,1]": 0},
    capacity_declared_twice: {"q": 4, "rent": 9},
    fixed_wealth: {"price[0]": 2, "price[1]": 3, "wealth[0]": 4},
    every_balance: {"p[0]": 0.25, "p[1]": 0.5, "p[2]": 0.25},
    inequality_picks_a_root: {"x": 3, "y": 4},
    unused_variable: {"x": 3, "tax": 0.5},
    idle_objective: {"capital": 16},
    billions: {"rate": 3**0.1 - 1},
}
