"""How the effects of several terms combine."""

import numpy as np
from aquibank.sim.state.effects import Effects, RateCap, RateFactor


def test_only_the_factors_of_availability_say_what_is_in_service():
    """Foresight takes this share as given whatever the policy, so a well's curve or a volume must not be in it."""
    limits = [
        RateFactor("withdrawal", np.array([[0.5]]), "availability"),
        RateFactor("withdrawal", np.array([[0.25]]), "availability"),
        RateFactor("withdrawal", np.array([[0.9]]), "pumps"),
        RateCap("withdrawal", np.array([[7.0]]), "availability"),
    ]
    effects = Effects((1, 1), limits)
    assert effects.in_service("withdrawal").item() == 0.125
    assert effects.in_service("recharge").item() == 1
