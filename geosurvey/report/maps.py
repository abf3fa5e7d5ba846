"""The maps in the report."""

from itertools import pairwise

import numpy as np

from geosurvey.model.estimate import Estimate
from geosurvey.report.canvas import WIDTH, Canvas
from geosurvey.report.pictures import CIRCLE, FAINT, TRIANGLE, Key, Mark, Picture, round_numbers, symbols
from geosurvey.report.styles import IMPUTED, OBSERVED, YIELD_COLOURS
from geosurvey.report.thresholds import DOUBTFUL
from geosurvey.report.wording import with_unit

_YIELD = ("#f5eeb0", *YIELD_COLOURS[1:])
_ERROR = ("#e6e4f2", "#bcbddc", "#8c86c0", "#54278f")
_LOSS = ("#e3edf3", "#fdd49e", "#fc8d59", "#d7301f", "#7f0000")
_CHANCE = ("#67a9cf", "#d1e5f0", "#fddbc7", "#d6604d")
_UNRELIABLE, _NO_FIGURE = "#d7301f", "#b5b5b5"
_LARGE_SYMBOLS, _SYMBOLS = 300, 5000
_FEW_NAMES = 15  # more would hide the units


def unit_maps(result: Estimate, canvas: Canvas) -> list[Picture]:
    """Yield and the plots. Where there are no domains to map it for, the uncertainty of single units too."""
    mapped, title = result._map.at(canvas.units), with_unit("Yield", result)
    if not canvas.frame.has_map:
        return [_of_units(canvas, mapped.value, _YIELD, title, "The plots that have a position.")]
    caption = "A single unit is far less certain than the mean."
    pictures = [_of_units(canvas, mapped.value, _YIELD, title, caption), plot_map(result, canvas)]
    if canvas.domains is None and mapped.std_error is not None:
        title, caption = with_unit("Standard error", result), "That of each unit's own yield."
        pictures.append(_of_units(canvas, mapped.std_error, _ERROR, title, caption))
    return pictures


def plot_map(result: Estimate, canvas: Canvas) -> Picture:
    observed, points = result._map.plots.observed, canvas.place(canvas.frame.centres(result._map.plots.sample.keys))
    marks = [canvas.image(canvas.unit_pixels, np.zeros(len(canvas.units)), [FAINT])]
    caption, legend = "Where the sample fell.", []
    small, step = len(points) > _LARGE_SYMBOLS, -(-len(points) // _SYMBOLS)
    shown = np.random.default_rng(0).permutation(len(points)) % step == 0
    for rows, colour, shape, tiny, label in (
        (observed, OBSERVED, CIRCLE, "m-1 -1h2v2h-2z", "Observed"),
        (~result._map.plots.survey.answered, IMPUTED, TRIANGLE, "m0 -2.5l2.5 4h-5z", "Missing"),
    ):
        marks.append(symbols(points[rows & shown], tiny if small else shape, colour))
        legend += [Key(colour, f"{label} ({rows.sum():,})", shape)] * bool(rows.any())
    return _map(canvas, "Plots", caption + f" One in {step} is shown." * (step > 1), marks, legend)


def domain_map(canvas: Canvas, values: np.ndarray, title: str, ramp: tuple[str, ...] = _YIELD) -> Picture:
    """One value for each domain, NaN where there is none."""
    classes, legend = _classified(values, ramp)
    return _of_domains(canvas, classes, legend, title, "")


def uncertainty_map(canvas: Canvas, rse_percent: np.ndarray, unreliable: np.ndarray, max_rse: float) -> Picture:
    """The classes follow the limit of reliability, so that maps of different seasons compare."""
    edges = max_rse * np.array([1 / 8, 1 / 4, 1 / 2, 1])
    labels = [f"up to {edges[0]:g}", *(f"{low:g} – {high:g}" for low, high in pairwise(edges))]
    few = ", or few plots" * bool((unreliable & (rse_percent <= max_rse)).any())
    legend = [*map(Key, _ERROR, labels), Key(_UNRELIABLE, f"above {max_rse:g}{few}: unreliable")]
    rse_percent = np.where(unreliable, 2 * max_rse, rse_percent)
    return _of_domains(
        canvas, *_binned(rse_percent, edges, legend), "Relative standard error (%)", "Darker is less certain."
    )


def shortfall_map(canvas: Canvas, shortfalls: np.ndarray) -> Picture:
    legend = list(map(Key, _LOSS, ["none", "up to 10", "10 – 25", "25 – 50", "above 50"]))
    binned = _binned(shortfalls, np.array([0, 0.1, 0.25, 0.5]), legend)
    return _of_domains(canvas, *binned, "Shortfall (%)", "As a share of the threshold.")


def chance_map(canvas: Canvas, chances: np.ndarray) -> Picture:
    edges = np.array([0, DOUBTFUL[0], 0.5, DOUBTFUL[1], 1])
    legend = list(map(Key, _CHANCE, (f"{100 * low:g} – {100 * high:g}" for low, high in pairwise(edges))))
    caption = "The two middle classes are too close to tell."
    return _of_domains(canvas, *_binned(chances, edges[1:-1], legend), "Chance of being below it (%)", caption)


def _binned(values: np.ndarray, edges: np.ndarray, legend: list[Key]) -> tuple[np.ndarray, list[Key]]:
    """A value on an edge is in the class below."""
    classes = np.where(np.isnan(values), len(legend), np.searchsorted(edges, values))
    return classes, legend + [Key(_NO_FIGURE, "cannot be given")] * bool(np.isnan(values).any())


def _of_units(canvas: Canvas, values: np.ndarray, ramp: tuple[str, ...], title: str, caption: str) -> Picture:
    classes, legend = _classified(values, ramp)
    image = canvas.image(canvas.unit_pixels, classes, [key.colour for key in legend])
    return _map(canvas, title, caption, [image, *canvas.names * (len(canvas.names) <= _FEW_NAMES)], legend)


def _of_domains(canvas: Canvas, classes: np.ndarray, legend: list[Key], title: str, caption: str) -> Picture:
    assert canvas.domains is not None
    image = canvas.image(canvas.domain_pixels, classes, [key.colour for key in legend])
    if not caption and not canvas.domains.shapes:
        caption = "Domains are drawn around their units, and are not official boundaries."
    if 0 < len(canvas.names) < len(classes):
        caption += f" There is room for {len(canvas.names)} of the {len(classes)} names."
    return _map(canvas, title, caption, [image, *canvas.names], legend)


def _map(canvas: Canvas, title: str, caption: str, marks: list[Mark], legend: list[Key]) -> Picture:
    return Picture(title, caption, WIDTH, canvas.height + 16, [*marks, *canvas.scale_bar()], legend)


def _classified(values: np.ndarray, ramp: tuple[str, ...]) -> tuple[np.ndarray, list[Key]]:
    """Classes of equal width. Among many values the first and last are open, so that a stray one does not set them."""
    known = values[np.isfinite(values)]
    if not len(known):
        return np.zeros(len(values), int), [Key(_NO_FIGURE, "no estimate")]
    low, high = np.quantile(known, [0.01, 0.99] if len(known) > 100 else [0, 1])
    edges, texts = round_numbers(low, high, len(ramp))
    labels = [f"{start} – {end}" for start, end in pairwise(texts)]
    below, above = known.min() < edges[0], known.max() > edges[-1]
    if len(labels) == 1 and (below or above):
        labels = [f"{known.min():.4g} – {known.max():.4g}"]
    else:
        labels[0] = f"under {texts[1]}" if below else labels[0]
        labels[-1] = f"{texts[-2]} or more" if above else labels[-1]
    legend = list(map(Key, _blended(ramp, len(labels)), labels))
    classes = np.where(np.isfinite(values), np.searchsorted(edges[1:-1], values, side="right"), len(legend))
    return classes, legend + [Key(_NO_FIGURE, "no estimate")] * (len(known) < len(values))


def _blended(ramp: tuple[str, ...], count: int) -> list[str]:
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp]).T
    places = np.linspace(0, len(ramp) - 1, count) if count > 1 else [len(ramp) / 2]
    mixed = np.array([np.interp(places, np.arange(len(ramp)), channel) for channel in channels]).T
    return ["#" + bytes(colour).hex() for colour in mixed.round().astype(int).tolist()]
