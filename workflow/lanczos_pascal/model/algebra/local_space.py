"""The states of one site, and the letters in which its operators are written.

A site with d states has d² *letters*. They are Hermitian, and orthonormal under
(A|B) = tr √ρ A† √ρ B, where ρ is the site's state at infinite temperature. The first is the
identity. Those of a spin 1/2 are X, Y and Z. Any other has the name of its space after an @, so a
string can be multiplied without its model.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, reduce

import numpy as np
from scipy import linalg

IDENTITY = " "
MOST_LETTER_BITS = 6
LARGEST_SPIN = Fraction(7, 2)
"""Its 64 letters need all of those bits."""
MODES = {"spinless": ("",), "spinful": ("_up", "_down")}
"""What follows c, cdag or n in the name of each mode."""
_ROUNDING = 1e-12
_LEVEL_DIGITS = 14
_PRECISE = np.clongdouble
"""With spare digits, numbers that are equal are also rounded alike."""

Images = dict[str, tuple[str, int]]
"""What a symmetry makes of each letter, and with which sign."""


@dataclass(frozen=True, eq=False)
class LocalSpace:
    """`operators` are those that a model file can name. `generators` are Sx, Sy and Sz, or the
    Majorana operators, by a capital each. `populations` is the diagonal of ρ, and `parities` that
    of (-1)^n."""

    name: str
    letters: tuple[str, ...]
    precise: np.ndarray
    operators: Mapping[str, np.ndarray]
    generators: Mapping[str, np.ndarray]
    populations: np.ndarray
    parities: np.ndarray

    def __reduce__(self) -> tuple[object, ...]:
        return _named, (self.name,)

    @property
    def dimension(self) -> int:
        return len(self.populations)

    @property
    def has_fermions(self) -> bool:
        return bool((self.parities < 0).any())

    @property
    def in_words(self) -> str:
        """What lives on such a site."""
        return f"{self.name.split()[0]} fermions" if self.has_fermions else f"spins {self.name}"

    @cached_property
    def matrices(self) -> np.ndarray:
        """Those of the letters."""
        return _tidied(self.precise)

    @cached_property
    def is_odd(self) -> np.ndarray:
        """Whether each letter changes the number of fermions by one."""
        return np.asarray(
            (self.matrices * (np.outer(self.parities, self.parities) < 0)).any((1, 2))
        )

    @cached_property
    def structure(self) -> np.ndarray:
        """[a, b, c] is the coefficient of the letter c in the product of a and b."""
        return self.components(self.precise[:, None] @ self.precise)

    def components(self, operators: np.ndarray) -> np.ndarray:
        """The coefficients of all letters, in place of the two axes of each matrix."""
        roots = np.sqrt(np.outer(self.populations, self.populations))
        duals = (roots * self.precise.conj()).reshape(len(self.letters), -1)
        return _tidied(operators.reshape(*operators.shape[:-2], -1) @ duals.T)

    def expanded(self, operator: np.ndarray) -> dict[str, complex]:
        """An operator as a sum of letters.

        >>> SPIN_HALF.expanded(SPIN_HALF.operators["S+"])
        {'X': (0.5+0j), 'Y': 0.5j}
        """
        parts = zip(self.letters, self.components(operator).tolist(), strict=True)
        return {letter: value for letter, value in parts if value}

    def means(self, state: np.ndarray) -> tuple[float, ...]:
        """⟨letter⟩ in a density matrix, but for the identity. Of a spin 1/2, its Bloch vector."""
        return tuple(_tidied(np.einsum("ij,aji->a", state, self.matrices)).real[1:].tolist())

    def state_with(self, means: Sequence[float]) -> np.ndarray:
        """The density matrix that has these."""
        roots = np.sqrt(np.outer(self.populations, self.populations)).astype(float)
        return np.asarray(roots * np.tensordot([1, *means], self.matrices, axes=1))


@cache
def spin_space(spin: Fraction) -> LocalSpace:
    """Its letters are the real spherical tensors. T21c has the rank 2, and goes like cos(1φ)."""
    size = np.longdouble(spin.numerator) / spin.denominator
    m = size - np.arange(int(2 * spin) + 1)
    raising = np.diag(np.sqrt(size * (size + 1) - m[1:] * (m[1:] + 1)), 1).astype(_PRECISE)
    tensors, highest = {}, np.eye(len(m), dtype=_PRECISE)
    for rank in range(1, len(m)):
        tensor = highest = highest @ raising
        for order in range(rank, 0, -1):
            tensors[f"T{rank}{order}c"] = tensor + tensor.T
            tensors[f"T{rank}{order}s"] = -1j * (tensor - tensor.T)
            tensor = tensor @ raising.T - raising.T @ tensor
        tensors[f"T{rank}0"] = tensor
    operators = _spin_operators(raising)
    generators = {axis.upper(): operators[f"S{axis}"] for axis in "xyz"}
    populations = np.ones(len(m), np.longdouble) / len(m)
    return _space(str(spin), tensors, operators, generators, populations, np.ones(len(m)))


@cache
def fermion_space(kind: str, filling: float) -> LocalSpace:
    """Its letters are products over the modes of 1, a = c + c†, b = i(c† - c) and dn = n - ⟨n⟩."""
    modes = MODES[kind]
    occupied = np.longdouble(filling) / len(modes)
    lowering, parity, one = np.diag([1], 1), np.diag([1, -1]), np.eye(2)
    whole = np.eye(2 ** len(modes), dtype=_PRECISE)
    operators: dict[str, np.ndarray] = {}
    majoranas, choices = [], []
    for number, mode in enumerate(modes):
        factors = [parity] * number + [lowering] + [one] * (len(modes) - number - 1)
        c = reduce(np.kron, factors).astype(_PRECISE)
        operators |= {f"c{mode}": c, f"cdag{mode}": c.T, f"n{mode}": c.T @ c}
        a, b, change = c + c.T, 1j * (c.T - c), c.T @ c - occupied * whole
        majoranas += [a, b]
        choices.append({"": whole, f"a{mode}": a, f"b{mode}": b, f"dn{mode}": change})
    products = {}
    for chosen in list(itertools.product(*(own.items() for own in choices)))[1:]:
        symbols, matrices = zip(*chosen, strict=True)
        product = reduce(np.matmul, matrices)
        is_hermitian = np.array_equal(product, product.conj().T)
        products["*".join(filter(None, symbols))] = product if is_hermitian else 1j * product
    if kind == "spinful":
        operators["n"] = operators["n_up"] + operators["n_down"]
        operators |= _spin_operators(operators["cdag_up"] @ operators["c_down"])
    populations = reduce(np.kron, [np.array([1 - occupied, occupied])] * len(modes))
    parities = reduce(np.kron, [np.diag(parity)] * len(modes))
    generators = dict(zip("ABCD", majoranas, strict=False))
    return _space(f"{kind} {filling!r}", products, operators, generators, populations, parities)


def _spin_operators(raising: np.ndarray) -> dict[str, np.ndarray]:
    lowering = raising.T
    return {
        "Sx": (raising + lowering) / 2,
        "Sy": (raising - lowering) / 2j,
        "Sz": (raising @ lowering - lowering @ raising) / 2,
        "S+": raising,
        "S-": lowering,
    }


def _space(
    name: str,
    orthogonal: Mapping[str, np.ndarray],
    operators: Mapping[str, np.ndarray],
    generators: Mapping[str, np.ndarray],
    populations: np.ndarray,
    parities: np.ndarray,
) -> LocalSpace:
    """From all letters but the identity, by their symbols and as yet of any size."""
    matrices = np.array([np.eye(len(populations)), *orthogonal.values()], _PRECISE)
    squares = (np.sqrt(np.outer(populations, populations)) * abs(matrices) ** 2).sum(axis=(1, 2))
    letters = "XYZ" if name == "1/2" else [f"{symbol}@{name}" for symbol in orthogonal]
    normalised = matrices / np.sqrt(squares)[:, None, None]
    given = operators, generators, populations, parities
    return LocalSpace(name, (IDENTITY, *letters), normalised, *given)


def _tidied(numbers: np.ndarray) -> np.ndarray:
    """In double precision, without what rounding has left of zeros."""
    numbers = numbers.astype(complex)
    real, imaginary = (np.where(abs(p) > _ROUNDING, p, 0) for p in (numbers.real, numbers.imag))
    return np.asarray(real + 1j * imaginary)


def _named(name: str) -> LocalSpace:
    kind, _, filling = name.partition(" ")
    return fermion_space(kind, float(filling)) if filling else spin_space(Fraction(kind))


SPIN_HALF = spin_space(Fraction(1, 2))


@cache
def space_of(letter: str) -> LocalSpace:
    """The one that a letter belongs to."""
    return _named(letter.partition("@")[2]) if "@" in letter else SPIN_HALF


@cache
def number_of(letter: str) -> int:
    """The place of a letter among those of its space."""
    return space_of(letter).letters.index(letter)


def matrix_of(letter: str) -> np.ndarray:
    """That of one letter."""
    return np.asarray(space_of(letter).matrices[number_of(letter)])


@cache
def is_odd(letter: str) -> bool:
    """Whether a letter anticommutes with the odd ones on other sites."""
    return bool(space_of(letter).is_odd[number_of(letter)])


@cache
def levels_of(letter: str) -> np.ndarray:
    """Its distinct eigenvalues, in ascending order."""
    values = np.linalg.eigvalsh(matrix_of(letter))
    return np.asarray(values[np.diff(values, prepend=-np.inf) > _ROUNDING].round(_LEVEL_DIGITS))


@cache
def letter_product(left: str, right: str) -> list[tuple[str, complex]]:
    """That of two letters on one site, as a sum of letters."""
    space = space_of(left)
    row = space.structure[number_of(left), number_of(right)].tolist()
    return [(letter, value) for letter, value in zip(space.letters, row, strict=True) if value]


@cache
def letter_images(space: LocalSpace, targets: str, signs: tuple[int, ...]) -> Images | None:
    """If the generators become these, with these signs. None if a letter would become a sum.

    A map of other generators leaves the space alone.
    """
    if set(targets) != space.generators.keys():
        return {letter: (letter, 1) for letter in space.letters}
    one = np.eye(space.dimension)
    equations = [
        np.kron(one, generator.T) - np.kron(sign * space.generators[target], one)
        for generator, target, sign in zip(space.generators.values(), targets, signs, strict=True)
    ]
    turn = linalg.null_space(np.vstack(equations).astype(complex)).reshape(one.shape)
    images = space.components(turn @ space.matrices @ np.linalg.inv(turn)).real
    if not np.allclose(abs(images).max(axis=1), 1) or np.count_nonzero(images) > len(images):
        return None
    return {
        letter: (space.letters[abs(row).argmax()], round(row.sum()))
        for letter, row in zip(space.letters, images, strict=True)
    }
