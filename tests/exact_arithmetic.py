"""Random models with hidden symmetries, and their b_n in whole numbers. Shares no library code."""

import math
import random
from collections import defaultdict
from fractions import Fraction

AXES = [(0, 0, 100), (100, 0, 0), (60, 80, 0), (0, -28, 96), (36, 48, 80), (-48, 64, 60)]
"""Unit vectors in hundredths, whose products are short decimals."""
FAMILIES = ("u1", "su2", "fermions", "spread")


def random_model(seed):
    """H and O as sums with exact couplings, and how O is summed: "local", 0 or "pi"."""
    rng, family = random.Random(seed), FAMILIES[seed % len(FAMILIES)]
    axis = dict(zip("XYZ", (Fraction(c, 100) for c in rng.choice(AXES)), strict=True))
    h, o = defaultdict(Fraction), defaultdict(Fraction)

    def number(lowest=0, highest=0):
        digits = Fraction(rng.choice([-1, 1]) * rng.randint(3, 29), 10)
        return digits * Fraction(10) ** rng.randint(lowest, highest)

    def exchange(terms, j, size, anisotropy=0, twist=0):
        for a in "XYZ":
            terms[f"{a}0 {a}{j}"] += size
            for b in "XYZ":
                terms[f"{a}0 {b}{j}"] += anisotropy * axis[a] * axis[b]
        for a, b, c in ("XYZ", "YZX", "ZXY"):
            terms[f"{a}0 {b}{j}"] += twist * axis[c]
            terms[f"{b}0 {a}{j}"] -= twist * axis[c]

    def field(terms, size):
        for a in "XYZ":
            terms[f"{a}0"] += size * axis[a]

    if family == "spread":
        for name in rng.sample(["X0", "Z0", "Y0", "Z0 Z1", "X0 X1", "Y0 Y1", "X0 Z1", "Z0 Z2"], 4):
            h[name] = number(-5, 5)
        o[rng.choice(["X0", "Z0", "Y0 Z1", "Z0 Z1"])] = Fraction(1)
    else:
        size = number()
        anisotropy = {"u1": number(), "su2": 0, "fermions": -size}[family]
        exchange(h, 1, size, anisotropy, number() * (family != "su2") * rng.randint(0, 1))
        if family != "fermions" and rng.random() < 0.3:
            exchange(h, 2, number(-4, 0))
        field(h, number(-1, 7))
        kind = rng.choice(["along", "along", "across", "bond", "nearly along"])
        if kind == "bond":
            exchange(o, 1, Fraction(1))
        elif kind == "across":
            o[rng.choice(["X0", "Y0"])] = Fraction(1)
        else:
            field(o, 1)
            o["Y0"] += number(-6, -2) * (kind != "along")
        if rng.random() < 0.25:  # the symmetry is nearly there
            h[rng.choice(["X0", "Z0 Z1"])] += number(-3, -2)
    summed = rng.choice(["local", "pi", "pi", 0])
    return *({name: value for name, value in terms.items() if value} for terms in (h, o)), summed


def exact_coefficients(hamiltonian, observable, summed, most_work):
    """As many b_n as the work allows, and whether the next one is zero."""
    scale = math.lcm(*(value.denominator for value in hamiltonian.values()))
    terms = [(*_masks(name), int(value * scale)) for name, value in hamiltonian.items()]
    origin, size = 200, math.lcm(*(value.denominator for value in observable.values()))
    vector = {
        tuple(mask << origin for mask in _masks(name)): int(value * size)
        for name, value in observable.items()
    }
    moments, work = [], 0
    while work < most_work and len(moments) <= 40:
        moments.append(sum(value * value for value in vector.values()))
        new = defaultdict(int)
        for (x, z), value in vector.items():
            low = ((x | z) & -(x | z)).bit_length() - 1
            for shift in range(low - 2, (x | z).bit_length()):
                for tx, tz, coupling in terms:
                    tx, tz, work = tx << shift, tz << shift, work + 1
                    if ((tx & z) ^ (tz & x)).bit_count() % 2:
                        nx, nz = x ^ tx, z ^ tz  # a string is i^|x & z| X^x Z^z
                        turns = 1 + 2 * (tz & x).bit_count() - (nx & nz).bit_count()
                        turns += (tx & tz).bit_count() + (x & z).bit_count()
                        if summed != "local":
                            first = ((nx | nz) & -(nx | nz)).bit_length() - 1
                            nx, nz = (nx << origin) >> first, (nz << origin) >> first
                            turns += 2 * (first - origin) * (summed == "pi")
                        new[nx, nz] += 2 * coupling * value * (1 - turns % 4)
        vector = {key: value for key, value in new.items() if value}
    moments.append(sum(value * value for value in vector.values()))
    return _by_continued_fraction(moments, scale)


def _masks(name):
    return [sum(1 << int(f[1:]) for f in name.split() if f[0] in pair) for pair in ("XY", "YZ")]


def _by_continued_fraction(moments, scale):
    """G(s) = Σ μ_2k s^k = 1 / (1 - b_1² s G_1(s)), and so on, with each G a ratio of series."""
    top, bottom, b = moments, [moments[0]] + [0] * (len(moments) - 1), []
    while len(top) > 1:
        rest = [p * bottom[0] - q * top[0] for p, q in zip(top[1:], bottom[1:], strict=True)]
        if not rest[0]:
            return b, True
        b.append(math.sqrt(Fraction(rest[0], top[0] * bottom[0] * scale**2)))
        common = math.gcd(*rest)
        top, bottom = [value // common for value in rest], top[:-1]
    return b, False
