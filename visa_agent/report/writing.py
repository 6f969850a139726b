"""Puts a report together and writes it, replacing nothing but an earlier report."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from markupsafe import Markup

from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_atomic
from visa_agent.comparison.agreement import text as agreement_text
from visa_agent.comparison.alignment import Against
from visa_agent.explanation import text as explanation_text
from visa_agent.report import headline, record
from visa_agent.report.cells import Cells
from visa_agent.report.citations import annotated_source, passages
from visa_agent.report.diagrams import MAX_AGENT_TYPES
from visa_agent.report.dossier import Dossier, read_folder, read_spec_alone
from visa_agent.report.drawing import SIGNATURE
from visa_agent.report.figures import Figures, draw_figures, figure_files
from visa_agent.report.listings import find_listings
from visa_agent.report.page import render_page
from visa_agent.report.run_evidence import add_results
from visa_agent.report.sheets import anchor_of, build_sheets
from visa_agent.report.source_parts import source_parts
from visa_agent.report.world import Viewing, World, world_of
from visa_agent.spec.model import Spec
from visa_agent.spec.words import plain_id

_TEMPLATE = Path(__file__).parent / "templates" / "report.html.jinja"
_FIRST_RUN = Viewing()
# In a GIF file the signature follows the palette.
_OPENING_BYTES = 1024


def write_report(
    subject: Path,
    output: Path | None = None,
    *,
    against: Against | Path | None = None,
    figures: Path | None = None,
    viewing: Viewing | None = _FIRST_RUN,
) -> Path:
    """Write the page about a run folder or a spec, and its figures if a folder is named.

    Without `viewing` the page has no World section, and no model is run.
    """
    dossier = _read(subject, Against([against]) if isinstance(against, Path) else against)
    if output is None:
        output = subject / "report.html" if dossier.folder else subject.with_suffix(".html")
    if output.is_dir():
        raise VisaError(f"{output} is a folder. Name the page, such as {output / 'report.html'}.")
    if figures and figures.is_file():
        raise VisaError(f"{figures} is a file. Name a folder for the figures.")
    cells = Cells(dossier.spec or Spec())
    drawn = draw_figures(dossier, cells.bound)
    world = world_of(dossier, viewing)
    files: dict[Path, str | bytes] = {output: _render(dossier, cells, drawn, world)}
    if figures:
        files |= {figures / name: body for name, body in figure_files(dossier, drawn).items()}
    if figures and world and world.film:
        from visa_agent.report.world_pictures import world_files

        files |= {figures / name: body for name, body in world_files(world.film).items()}
    _write_all(files)
    return output


def _read(subject: Path, against: Against | None) -> Dossier:
    dossier = read_folder(subject) if subject.is_dir() else read_spec_alone(subject)
    if dossier.folder:
        add_results(dossier, dossier.folder, against)
    elif against:
        raise VisaError(f"--against compares runs, and {subject} is a spec. Name a run folder.")
    return dossier


def _render(dossier: Dossier, cells: Cells, figures: Figures, world: World | None) -> str:
    spec = cells.bound.spec
    sheets = build_sheets(cells, dossier.check) if dossier.check else []
    parts, source = source_parts(dossier), annotated_source(dossier.spec, dossier.source)
    return render_page(
        _TEMPLATE,
        title=spec.title or dossier.name,
        dossier=dossier,
        spec=spec,
        headline=headline.headline(dossier),
        assumptions=headline.assumptions(dossier),
        assumed_rows=headline.assumed_rows(dossier),
        obstacles=headline.obstacles(dossier) + headline.unread(parts.unread_count),
        agreement_text=agreement_text,
        explanation_text=explanation_text,
        figures=figures,
        world=world,
        max_agent_types=MAX_AGENT_TYPES,
        sheets=sheets,
        sheet_of={sheet.table.field: sheet for sheet in sheets},
        criteria={plain_id(row.id): row for row in spec.validation or []},
        equations={f.index: f.equations for f in cells.bound.functions},
        listings=find_listings(dossier),
        source=source,
        source_parts=parts,
        source_line=partial(_line_link, shown={line.number for line in source}),
        authorship=record.authorship(dossier.replies),
        spending=record.spending(dossier.replies),
        facts=record.facts(dossier),
        text=cells.html,
        equation=cells.equation,
        passages=partial(passages, source=dossier.source),
        anchor_of=anchor_of,
        plain_id=plain_id,
    )


def _line_link(number: int, shown: set[int]) -> Markup:
    return Markup('<a href="#line-{0}">{0}</a>' if number in shown else "{0}").format(number)


def _write_all(files: Mapping[Path, str | bytes]) -> None:
    for path in files:
        if not _may_replace(path):
            raise VisaError(
                f"{path} exists and is not from an earlier report. Nothing was changed; "
                "move it, or name another place."
            )
    for path, content in files.items():
        write_atomic(path, content)


def _may_replace(path: Path) -> bool:
    try:
        if not path.is_file():
            return not path.exists()
        with path.open("rb") as file:
            opening = file.read(_OPENING_BYTES)
    except OSError as error:
        raise VisaError(f"{path} cannot be written: {error.strerror}.") from None
    return not opening or SIGNATURE.encode() in opening
