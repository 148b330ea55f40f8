"""How each term's tail `G` is put to SCS.

- For `Moments`, the excess `G(p) - μ p` is `σ u` with `u² <= p (1 - p)`, a second-order cone. Each
  end of its support adds a tangent.
- Any other law with kinks has tangents alone.
- A smooth law has a parabola, with slope `lead - bend * p`, which is exact for `Uniform`. SCS's
  point `(p, r)` gives two points of the true slope, `(p, G'(p))` and `(P(c > r), r)`. The optimum
  of that term lies between them, so the next parabola takes their chord as its slope. This needs
  about a twentieth of the iterations that tangents do.
"""

from __future__ import annotations

import numpy as np

from pybqp._methods.relaxations.program import FAR_TAIL, Program
from pybqp._methods.relaxations.tangents import Tangents
from pybqp._support.arrays import Floats
from pybqp.marginals._laws import Family

# A spread below this share of the typical coefficient is beyond SCS's accuracy.
FAINT = 1e-9
# A bend stays between these multiples of the spread, and changes by at most this factor at a time.
FLATTEST, SHARPEST, STRIDE = 0.1, 1e4, 4
INSIDE = 1e-6


class TailModels:
    def __init__(self, program: Program) -> None:
        laws = program.laws
        self.spread = 2 * laws.excess(0.5, 0.5)
        random = self.spread > FAINT
        arc = random & (laws.family == Family.MOMENTS)
        kinked = random & ~arc & laws.has_kinks()
        self.spread[arc] = np.abs(laws.factor * laws.parameters[:, 1])[arc]
        self.arcs, self.lifted = np.flatnonzero(arc), np.flatnonzero(arc | kinked)
        self.tangents = Tangents(laws, kinked)
        for end in (laws.lowest(), laws.highest()):
            self.tangents.add(self.arcs, end[self.arcs])

        smooth = random & ~arc & ~kinked
        self._fitted = smooth & (laws.family != Family.UNIFORM)
        self._fitted_laws = laws.take(self._fitted)
        self.mean, self.bend = laws.mean(), np.where(smooth, 4 * self.spread, 0.0)
        self.lead = self.mean + self.bend / 2

    def refine(self, p: Floats, r: Floats, noise: float, allowance: float) -> bool:
        """Mend the tails whose error stands out from the solver's `noise`, if there are any."""
        error = float(self.tangents.errors(p).sum())
        added = error > max(noise, allowance) and self.tangents.refine(
            p, r, max(allowance, error / 30)
        )
        laws, p, r = self._fitted_laws, p[self._fitted], r[self._fitted]
        misfit = (r * p + laws.penalty(r) - laws.tail(p, 1 - p)).sum()
        if misfit > max(noise / 3, allowance):
            self._refit(np.clip(p, INSIDE, 1 - INSIDE), r)
            return True
        return bool(added)

    def _refit(self, p: Floats, r: Floats) -> None:
        laws, old, spread = self._fitted_laws, self.bend[self._fitted], self.spread[self._fitted]
        # Beyond these slopes it is the relaxed set that holds `p` in [0, 1], and not the parabola.
        r = np.clip(r, laws.slope(1 - FAR_TAIL, FAR_TAIL), laws.slope(FAR_TAIL, 1 - FAR_TAIL))
        touch = laws.above(r)[0]
        apart = np.abs(touch - p) > INSIDE / 10
        chord = np.abs((laws.slope(p, 1 - p) - r) / np.where(apart, touch - p, 1))
        bend = np.clip(np.where(apart, chord, old), old / STRIDE, old * STRIDE)
        bend = np.clip(bend, FLATTEST * spread, SHARPEST * spread)
        self.bend[self._fitted], self.lead[self._fitted] = bend, r + bend * touch
