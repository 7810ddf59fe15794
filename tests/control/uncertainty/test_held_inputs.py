import numpy as np
import pytest

import polycert


@pytest.mark.parametrize("digits", [15, 3])
@pytest.mark.parametrize("frequencies", [[2], [2, 7]])
def test_a_log_that_cannot_tell_held_from_smooth_inputs_says_so(frequencies, digits):
    t = np.arange(0, 10, 0.02)
    x, rate = sum(np.sin(w * t) for w in frequencies), sum(w * np.cos(w * t) for w in frequencies)
    plant = polycert.System({"x": "a*x + b*u"}, ["u"], ["a", "b"])
    found = polycert.fit(
        plant, data={"samples": {"t": t, "x": x.round(digits), "u": rate - x}, "noise": "fit"}
    )
    is_warned = any("between rows" in warning for warning in found.warnings)
    assert is_warned == (len(frequencies) == 1)
    assert is_warned or found.unknowns["a"]["low"] <= 1 <= found.unknowns["a"]["high"]
