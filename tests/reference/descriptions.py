"""Random models as plain data, with their own geometry, and the same as a model file.

A site is (x, y, z, s), or a name. A term is (coefficient, {site: Pauli letter}).
"""

import itertools
from dataclasses import dataclass, field
from functools import cache

import numpy as np

R2, R3 = np.sqrt(2), np.sqrt(3)
FCC = [[0, R2, R2], [R2, 0, R2], [R2, R2, 0]]
LATTICES = {
    "chain": ([[1, 0, 0]], [[0, 0, 0]]),
    "ladder": ([[1, 0, 0]], [[0, 0, 0], [0, 1, 0]]),
    "square": ([[1, 0, 0], [0, 1, 0]], [[0, 0, 0]]),
    "triangular": ([[1, 0, 0], [0.5, R3 / 2, 0]], [[0, 0, 0]]),
    "honeycomb": ([[R3, 0, 0], [R3 / 2, 1.5, 0]], [[0, 0, 0], [R3 / 2, 0.5, 0]]),
    "kagome": ([[2, 0, 0], [1, R3, 0]], [[0, 0, 0], [1, 0, 0], [0.5, R3 / 2, 0]]),
    "cubic": (np.eye(3).tolist(), [[0, 0, 0]]),
    "pyrochlore": (FCC, [[0, 0, 0], *(np.array(FCC) / 2).tolist()]),
    "oblique": ([[1.3, 0.2, 0], [-0.5, 1.4, 0]], [[0, 0, 0], [0.6, 0.5, 0]]),
}
OPERATORS = {
    "X": {"X": 1},
    "Y": {"Y": 1},
    "Z": {"Z": 1},
    "Sx": {"X": 0.5},
    "Sy": {"Y": 0.5},
    "Sz": {"Z": 0.5},
    "n": {"": 0.5, "Z": 0.5},
    "S+": {"X": 0.5, "Y": 0.5j},
    "S-": {"X": 0.5, "Y": -0.5j},
}
HERMITIAN = list(OPERATORS)[:-2]
LAST_DIGIT = 9


@dataclass(frozen=True)
class Geometry:
    name: str
    period: int = 1

    @property
    def vectors(self):
        return np.array(LATTICES[self.name][0], float)

    @property
    def basis(self):
        return np.array(LATTICES[self.name][1], float)

    @property
    def dimension(self):
        return len(self.vectors)

    @property
    def axes(self):
        return 2 if self.name == "ladder" else self.dimension

    def block(self, steps):
        """The sites with these steps along each vector. s runs fastest, then x, y and z."""
        z, y, x = [steps if axis < self.dimension else [0] for axis in (2, 1, 0)]
        sites = itertools.product(z, y, x, range(len(self.basis)))
        return [(x, y, z, s) for z, y, x, s in sites]

    @property
    def cell(self):
        return self.block(range(self.period))

    def position(self, site):
        return np.array(site[: self.dimension]) @ self.vectors + self.basis[site[3]]

    def in_cell(self, site):
        return (*(steps % self.period for steps in site[:3]), site[3])

    def label(self, site):
        if isinstance(site, str):
            return f"({site})"
        numbers = [*site[: self.dimension], *site[3:] * (len(self.basis) > 1)]
        return f"({','.join(map(str, numbers))})"

    def written(self):
        if self.name != "oblique":
            return self.name
        return {"vectors": self.vectors[:, :2].tolist(), "sites": self.basis[:, :2].tolist()}


@cache
def bonds(geometry, shell):
    """Those that start in the cell, and point to larger x, or else y, or else z."""
    pairs = {}
    for i, j in itertools.product(geometry.cell, geometry.block(range(-3, 5))):
        vector = (geometry.position(j) - geometry.position(i)).round(LAST_DIGIT)
        if tuple(vector) > (0, 0, 0):
            pairs[i, j] = round(float(np.linalg.norm(vector)), LAST_DIGIT - 3)
    length = sorted(set(pairs.values()))[shell - 1]
    return [pair for pair in pairs if pairs[pair] == length]


def shifted(site, shift):
    return site if isinstance(site, str) else (*np.add(site[:3], shift).tolist(), site[3])


def expanded(coefficient, operators, sites):
    """A product of operators on distinct sites, as terms."""
    for parts in itertools.product(*(OPERATORS[name].items() for name in operators)):
        letters = {site: a for site, (a, _) in zip(sites, parts, strict=True) if a}
        yield coefficient * np.prod([factor for _, factor in parts]), letters


@dataclass
class Group:
    """`products` maps operator names to coefficients. They act on `sites`, or on each i and j."""

    products: dict
    over: str = ""
    shell: int = 1
    sites: tuple = ()

    def places(self, geometry):
        if self.over == "neighbours":
            return bonds(geometry, self.shell)
        return [(site,) for site in geometry.cell] if self.over else [self.sites]

    def terms(self, geometry, q=(0, 0, 0)):
        """Those of one cell. With `over`, each has the phase of its site or its midpoint."""
        for sites in self.places(geometry):
            centre = np.mean([geometry.position(s) for s in sites], axis=0) if self.over else 0
            for operators, coefficient in self.products.items():
                phase = np.exp(1j * np.sum(q * np.array(centre)))
                yield from expanded(phase * coefficient, operators, sites[: len(operators)])

    def written(self, geometry):
        labels = ["_i", "_j"] if self.over else [geometry.label(site) for site in self.sites]
        terms = {
            " ".join(map(str.__add__, operators, labels)) or "I": coefficient
            for operators, coefficient in self.products.items()
        }
        over = {"over": self.over} if self.over else {}
        return over | ({"shell": self.shell} if self.shell > 1 else {}) | {"terms": terms}


@dataclass
class Description:
    """A wave vector of None makes an observable local. `sites` are those of a cluster."""

    geometry: Geometry
    hamiltonian: list
    observables: dict = field(default_factory=dict)
    q: np.ndarray | None = None
    impurity: Group | None = None
    sites: list | None = None
    where: str = ""

    def cell_terms(self):
        return [term for group in self.hamiltonian for term in group.terms(self.geometry)]

    def impurity_terms(self):
        return list(self.impurity.terms(self.geometry)) if self.impurity else []

    @property
    def extra_spins(self):
        return [s for s in (self.impurity.sites if self.impurity else ()) if isinstance(s, str)]

    def observable(self, name, q=None):
        q = self.q if q is None else q
        return list(self.observables[name].terms(self.geometry, np.zeros(3) if q is None else q))

    def written(self):
        geometry = self.geometry
        kind = {"local": True} if self.q is None else {"q": self.q[: geometry.axes].tolist()}
        model = {
            "lattice": geometry.written(),
            "period": geometry.period,
            "hamiltonian": [group.written(geometry) for group in self.hamiltonian],
            "observables": {n: o.written(geometry) | kind for n, o in self.observables.items()},
        }
        if self.impurity:
            model["impurity"] = self.impurity.written(geometry)["terms"]
            model["extra_spins"] = self.extra_spins
        return model | ({"where": self.where} if self.where else {})


def pick(random, options):
    return options[random.integers(len(options))]


def coupling(random):
    return round(float(pick(random, [-1, 1]) * random.uniform(0.3, 1)), 2)


def random_products(random, factors, names=HERMITIAN, most=2):
    count = random.integers(1, most + 1)
    chosen = [tuple(pick(random, names) for _ in range(factors)) for _ in range(count)]
    return {operators: coupling(random) for operators in chosen}


def random_hamiltonian(random, geometry):
    """Half of them have many symmetries, where the faults of signs and phases hide."""
    j, k = coupling(random), coupling(random)
    exchanges = [
        {("Sx", "Sx"): j, ("Sy", "Sy"): j, ("Sz", "Sz"): j},
        {("Sx", "Sx"): j, ("Sy", "Sy"): j, ("Sz", "Sz"): k},
        {("Sx", "Sy"): j, ("Sy", "Sx"): -j, ("Sz", "Sz"): k},
        {("Z", "Z"): j / 2},
    ]
    exchange = pick(random, exchanges) if random.random() < 0.6 else random_products(random, 2)
    groups = [Group(exchange, "neighbours")]
    if len(exchange) == 1 or random.random() < 0.5:
        groups.append(Group(random_products(random, 1), "sites"))
    if (geometry.dimension == 1 and random.random() < 0.4) or geometry.name == "oblique":
        groups.append(Group(random_products(random, 2, most=1), "neighbours", shell=2))
    return groups


def random_observable(random, sites, hermitian, most_factors=2):
    """Products on some of these sites, and perhaps a constant."""
    factors = min(len(sites), random.integers(1, most_factors + 1))
    chosen = tuple(sites[k] for k in random.permutation(len(sites))[:factors])
    products = random_products(random, factors, HERMITIAN if hermitian else list(OPERATORS))
    constant = {(): coupling(random)} if random.random() < 0.2 else {}
    return Group(products | constant, sites=chosen)


def random_density(random, geometry, hermitian):
    """Over sites, over bonds, or listed for one cell."""
    names = HERMITIAN if hermitian else list(OPERATORS)
    kind = pick(random, ["sites", "neighbours", "exchange", "listed"])
    if kind == "listed":
        return random_observable(random, geometry.block(range(2)), hermitian)
    if kind == "exchange":
        return Group({(a, a): 1 for a in ("Sx", "Sy", "Sz")}, "neighbours")
    return Group(random_products(random, 1 if kind == "sites" else 2, names), kind)


def random_wave_vector(random, geometry):
    """General, or at a point of high symmetry."""
    shares = [0, 1 / 2, 1 / 3, -1 / 3, 1 / 4, 1, random.random(), random.random()]
    turns = [pick(random, shares) for _ in range(geometry.dimension)]
    return 2 * np.pi * np.linalg.pinv(geometry.vectors) @ turns


def random_bloch_vector(random, along_axes):
    if along_axes:
        return (pick(random, [1, -1]) * np.eye(3)[pick(random, [0, 1, 2, 2])]).tolist()
    vector = random.normal(size=3)
    return (vector / np.linalg.norm(vector)).tolist()
