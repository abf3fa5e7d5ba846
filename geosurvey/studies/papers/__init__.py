"""The five papers' own studies, rerun. Each is a function ``study(surveys, seed, workers)``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from geosurvey.support.errors import whole_number
from geosurvey.support.registry import Method, MethodTable

if TYPE_CHECKING:
    from geosurvey.model.study import Study


@dataclass(frozen=True)
class Paper(Method):
    surveys: int


PAPERS = MethodTable(
    "--paper",
    Paper("psb", "studies.papers.psb:study", "Biswas, Rai & Ahmad 2020: Table 1, Figs 1 and 2", 200),
    Paper("rss", "studies.papers.rss:study", "Biswas, Rai, Ahmad & Sahoo 2020: Tables 1 and 2", 500),
    Paper("singh", "studies.papers.singh:study", "Singh & Valdes 2009: Table 4.1", 2000),
    Paper("bouza", "studies.papers.bouza:study", "Bouza 2008: Table 3", 1000),
    Paper("onyango", "studies.papers.onyango:study", "Onyango & Ouma 2017: Table 4", 200),
)


def reproduce(
    paper: str,
    *,
    surveys: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> "Study":
    """Rerun a paper's study on a population made to its description, with its published figures beside ours.

    ``paper`` is ``psb``, ``rss``, ``singh``, ``bouza`` or ``onyango``.
    """
    from geosurvey.support.parallel import Workers
    from geosurvey.support.seeds import pick_seed

    row = PAPERS[paper]
    count = row.surveys if surveys is None else whole_number(surveys, "--surveys", 2)
    return row.load()(count, pick_seed(seed), Workers(jobs, scheduler))
