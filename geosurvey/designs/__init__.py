"""How units are drawn. A design is a function ``select(pool, n, request, rng)``; see `pool`."""

from dataclasses import dataclass

from geosurvey.support.registry import Method, MethodTable


@dataclass(frozen=True)
class Design(Method):
    estimator: str
    by_size: bool = False


DESIGNS = MethodTable(
    "--design",
    Design("balanced", "designs.balanced:select", "spread over the map and the auxiliaries", "kriging", by_size=True),
    Design("srswor", "designs.srswor:select", "simple random sample", "spatial"),
    Design("rss", "designs.rss:select", "ranked sets, by an auxiliary or by eye", "spatial"),
    Design("pps", "designs.pps:select", "probability proportional to size", "kriging", by_size=True),
    Design("two-stage", "designs.two_stage:select", "clusters such as villages, then units in them", "kriging"),
    Design("even", "designs.even:select", "as balanced, but more evenly spread and slower", "kriging", by_size=True),
)
