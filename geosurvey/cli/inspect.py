from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.running import Session, command, given


@click.command()
@click.argument("frame_path", metavar="FRAME")
@click.option("--value", metavar="COLUMN", help="A column known for every unit. A raster's own band is 'value'.")
@click.option(
    "--neighbours", type=int, metavar="K", help="Use the K nearest units for Moran's I, not those that touch."
)
@click.option("--distances", metavar="FILE", help="Write the metres between all centroids (.csv or .npy).")
@shared.output("Write the local Moran clusters (.gpkg, .shp, .geojson, .csv, .tif).")
@shared.frame
@shared.heading("Running")
@shared.seed
@shared.exact
@command
def inspect(session: Session, frame_path: str, output: tuple[str, ...], distances: str | None, **options: Any) -> None:
    """Describe a frame: size, area and spatial pattern.

    \b
    geosurvey inspect fields.gpkg --value ndvi -o clusters.gpkg
    """
    from geosurvey.report import text
    from geosurvey.writing.targets import files_for

    frame, _ = shared.read_inputs(frame_path, None, options)
    session.check_outputs(
        files_for("cluster map", output, frame) + files_for("distance matrix", [distances], frame), frame_path
    )
    found = gs.inspect(frame, **given(options))
    written = found.write(*output, distances=distances, overwrite=session.overwrite)
    session.finish(found.to_dict(), lambda: [text.inspection(found.to_dict())], written)
