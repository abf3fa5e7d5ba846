"""Rotating a sample: some units are kept, and every unit has the probability that a fresh draw would give it."""

from collections.abc import Iterator

import numpy as np

from geosurvey.spatial.pivotal import local_pivotal, proportional, random_pivotal

_NONE = 1e-9


def rotate(
    wanted: np.ndarray,
    earlier: np.ndarray,
    drawn: np.ndarray,
    share: float,
    rng: np.random.Generator,
    space: np.ndarray | None = None,
) -> np.ndarray:
    """The rows of a sample with the ``wanted`` probabilities that keeps ``share`` of the one ``drawn`` before.

    The units to keep are chosen first and the others then make up the number. In a ``space``, both are spread evenly,
    and new units go where old ones were dropped.
    """
    given = conditional_probabilities(wanted, earlier, drawn, share)
    certain, size = wanted >= 1, round(wanted.sum())
    old, new = np.flatnonzero(drawn & ~certain), np.flatnonzero(~drawn & ~certain)
    places = size - int(certain.sum())
    of_old = given[old]
    if not places - len(new) - _NONE <= of_old.sum() <= places + _NONE:
        of_old = proportional(of_old + _NONE, int(np.clip(of_old.sum(), places - len(new), places)))
    kept = _pivotal(of_old, rng, None if space is None else space[old])
    of_new = given[new]
    if space is not None:
        of_new = _into_gaps(space[old], of_old, kept, space[new], of_new)
    of_new = proportional(of_new + _NONE * wanted[new], places - int(kept.sum()))
    added = _pivotal(of_new, rng, None if space is None else space[new])
    return np.sort(np.concatenate([np.flatnonzero(certain), old[kept], new[added]]))


def conditional_probabilities(wanted: np.ndarray, earlier: np.ndarray, drawn: np.ndarray, share: float) -> np.ndarray:
    """π₂ + λ(I₁ − π₁), whose mean over earlier samples is π₂ for any λ that does not depend on the sample.

    λ is set so that ``share`` of the earlier sample is expected again. Each unit's is limited to what leaves a
    probability between 0 and 1, whether or not the unit was drawn.

    >>> conditional_probabilities(np.full(4, 0.25), np.full(4, 0.25), np.arange(4) == 0, 0.7)
    array([0.7, 0.1, 0.1, 0.1])
    """
    inside, outside = np.maximum(earlier, _NONE), np.maximum(1 - earlier, _NONE)
    least, most = (
        -np.minimum(wanted / outside, (1 - wanted) / inside),
        np.minimum(wanted / inside, (1 - wanted) / outside),
    )
    low, high = -1.0, 1.0
    for _ in range(45):
        middle = (low + high) / 2
        again = earlier @ (wanted + np.clip(middle, least, most) * (1 - earlier))
        low, high = (middle, high) if again < share * earlier.sum() else (low, middle)
    return np.clip(wanted + np.clip(high, least, most) * (drawn - earlier), 0, 1)


def reserves_for(rows: np.ndarray, wanted: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """In their order. Drawn by their odds, k of them raise every unit's probability by very nearly k in n."""
    left = np.delete(np.arange(len(wanted)), rows)
    probabilities = proportional(wanted[left] / (1 - wanted[left]), min(count, len(left)))
    return rng.permutation(left[random_pivotal(probabilities, rng)])


def _pivotal(probabilities: np.ndarray, rng: np.random.Generator, space: np.ndarray | None) -> np.ndarray:
    """Which units are drawn. A unit that is far away takes up what the probabilities lack of a whole number."""
    if not len(probabilities):
        return np.zeros(0, bool)
    whole = np.append(probabilities, -probabilities.sum() % 1)
    if space is None:
        rows = random_pivotal(whole, rng)
    else:
        rows = local_pivotal(np.vstack([space, space.max(axis=0) + 3 * np.ptp(space) + 1]), whole, rng)
    return np.isin(np.arange(len(probabilities)), rows)


def _into_gaps(
    old: np.ndarray, of_old: np.ndarray, kept: np.ndarray, new: np.ndarray, of_new: np.ndarray
) -> np.ndarray:
    """The new units' probabilities, lowered around each plot that stays and raised around each that goes.

    The shift is linear in whether the plot stays, and so leaves their expectation as it was.
    """
    vacancy, shifted = 1 - of_old, of_new.copy()
    leaving = np.flatnonzero(vacancy > _NONE)
    if not len(leaving) or of_new.sum() < _NONE:
        return of_new
    strength = min(1.0, vacancy.sum() / of_new.sum())
    for plot, rows, mass in _territories(old, leaving, vacancy, new, of_new):
        room = (1 - of_new[rows]) * vacancy[plot] / np.maximum(of_new[rows] * of_old[plot], _NONE)
        shifted[rows] -= np.minimum(strength, room) * mass * (kept[plot] - of_old[plot]) / vacancy[plot]
    return np.clip(shifted, 0, 1)


def _territories(
    old: np.ndarray, plots: np.ndarray, vacancy: np.ndarray, new: np.ndarray, probabilities: np.ndarray
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Shares the new units' probability among the plots near them, in proportion to ``vacancy``, by halving."""
    waiting = [(plots, np.flatnonzero(probabilities), probabilities[probabilities > 0])]
    while waiting:
        plots, rows, mass = waiting.pop()
        if len(plots) == 1 or not len(rows):
            yield int(plots[0]), rows, mass
            continue
        axis = int(new[rows].std(axis=0).argmax())
        plots, order, half = plots[np.argsort(old[plots, axis])], np.argsort(new[rows, axis]), len(plots) // 2
        rows, mass = rows[order], mass[order]
        cut = mass.sum() * vacancy[plots[:half]].sum() / vacancy[plots].sum()
        lower = np.clip(cut - (np.cumsum(mass) - mass), 0, mass)
        for side, part in ((plots[:half], lower), (plots[half:], mass - lower)):
            waiting.append((side, rows[part > 0], part[part > 0]))
