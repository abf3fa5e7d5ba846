"""Ways in which simulated plots go missing."""

import numpy as np

from geosurvey.model.sample import Sample


def lose(sample: Sample, rate: float, mechanism: str, driver: str | None, rng: np.random.Generator) -> np.ndarray:
    """Which plots give no value. All but ``propensity`` lose exactly that share of them.

    ``auxiliary``: the odds of loss grow e-fold for each standard deviation that ``driver`` lies below its mean.
    ``clustered``: the plots nearest a random place, as after a flood. ``propensity``: ``driver`` is each unit's chance.
    """
    frame, lost = sample.frame, np.zeros(len(sample), bool)
    if mechanism == "propensity":
        return rng.random(len(sample)) < frame.numbers(str(driver)).at(sample.keys)
    risk = rng.gumbel(size=len(sample))
    if mechanism == "auxiliary":
        x = frame.numbers(str(driver)).at(sample.keys)
        risk -= x / (x.std() or 1)
    elif mechanism == "clustered":
        frame.require_map("--nonresponse clustered", "Use random or auxiliary")
        risk = 1e-9 * risk - np.hypot(*(frame.take(sample.keys).xy - frame.units.xy[rng.integers(frame.size)]).T)
    count = int(rate * len(sample) + rng.random())  # rounded at random, so that the share is right on average
    lost[np.argsort(-risk)[:count]] = True
    return lost
