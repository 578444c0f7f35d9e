"""A key of the model that no engine lists is refused by all, and never ignored."""

from dataclasses import replace

import pytest

import lanczos_pascal as lp
from lanczos_pascal.engines.question import ask
from support import chain

PLAIN = lp.load_model(chain({"S0 . S1": 1, "Sz0 Sz2": 0.5}, {"Sz0": 1}))
DRIVEN = replace(PLAIN, source=PLAIN.source | {"drive": {"Sx0": 1}})


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        *((own, {}) for own in (lp.correlate, lp.spectrum, lp.area, lp.diffusion)),
        *((own, {}) for own in (lp.conductivity, lp.space_time, lp.structure_factor)),
        (lp.correlate, {"temperature": 2}),
        (lp.correlate, {"method": "lanczos"}),
        (lp.diffusion, {"n": 12}),
        (lp.quench, {"state": "+x"}),
        (lp.thermodynamics, {"temperatures": 2}),
        (lp.coefficients, {"observable": "o", "n": 3}),
        (lp.dqt, {"observable": "o", "size": 8, "t_max": 1, "dt": 1}),
    ],
)
def test_every_function_refuses_it(function, arguments):
    with pytest.raises(lp.UserError, match="cannot take in `drive`"):
        function(DRIVEN, **arguments)


def test_no_shortcut_takes_h_for_the_whole_dynamics():
    plain, driven = (ask(model, model.observable("o")) for model in (PLAIN, DRIVEN))
    assert (plain.is_still, plain.is_even, plain.late.plateau) == (True, True, 1)
    assert (driven.is_still, driven.is_even, driven.late.plateau) == (False, False, 0)
    assert plain.physics != driven.physics
