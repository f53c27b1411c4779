"""``covdash download``."""

import click


@click.command("download")
@click.argument("name")
@click.option(
    "--from",
    "source",
    metavar="FOLDER_OR_URL",
    help="Read the files from a mirror instead of their publishers. Default: COVDASH_MIRROR.",
)
def command(name: str, source: str | None) -> None:
    """Download a real dataset: germany-2020, belgium-2020 or germany-latest.

    An existing copy gets the layers that it lacks, and germany-latest gets today's cases.
    """
    from covdash.data import catalog
    from covdash.data.download import download
    from covdash.data.quality import summary

    dataset = download(name, source)
    catalog.remember(name)
    click.echo(summary(dataset))
