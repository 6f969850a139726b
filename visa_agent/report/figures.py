"""All of a report's diagrams and plots, and the files that they are saved as."""

import re
from dataclasses import dataclass
from itertools import count

from visa_agent.report.agreement_plots import plot_agreement
from visa_agent.report.diagrams import Diagram, draw_diagrams
from visa_agent.report.dossier import Dossier
from visa_agent.report.drawing import Drawing
from visa_agent.report.evidence_plots import plot_evidence
from visa_agent.report.explanation_plots import ExplanationPlots, plot_explanation
from visa_agent.report.output_plots import OutputPlot, plot_outputs
from visa_agent.spec.bound import BoundSpec


@dataclass(frozen=True)
class Figures:
    diagrams: list[Diagram]
    outputs: list[OutputPlot]
    evidence: list[list[list[Drawing]]]
    """By verdict, then by piece of evidence."""
    agreement: list[Drawing]
    explanation: ExplanationPlots


def draw_figures(dossier: Dossier, bound: BoundSpec | None) -> Figures:
    verdicts = dossier.validation.criteria if dossier.validation else []
    return Figures(
        draw_diagrams(bound) if bound else [],
        list(plot_outputs(dossier)),
        [[plot_evidence(verdict.id, one) for one in verdict.evidence] for verdict in verdicts],
        plot_agreement(dossier.agreement) if dossier.agreement else [],
        plot_explanation(dossier.explanation),
    )


def figure_files(dossier: Dossier, figures: Figures) -> dict[str, str | bytes]:
    from visa_agent.report.raster import png

    named = [(diagram.name, diagram.drawing) for diagram in figures.diagrams]
    named += [(f"output-{p.scenario}-{p.name}", p.drawing) for p in figures.outputs if p.drawing]
    named += [(f"agreement-{plot.title}", plot) for plot in figures.agreement]
    named += figures.explanation.named()
    verdicts = dossier.validation.criteria if dossier.validation else []
    for verdict, checks in zip(verdicts, figures.evidence, strict=True):
        named += [(f"evidence-{verdict.id}", plot) for plots in checks for plot in plots]
    files: dict[str, str | bytes] = {f"{one.name}.mmd": one.mermaid for one in figures.diagrams}
    for name, drawing in named:
        safe = re.sub(r"[^a-z0-9_]+", "-", name.lower())[:80].strip("-")
        stems = (safe if number == 1 else f"{safe}-{number}" for number in count(1))
        stem = next(stem for stem in stems if f"{stem}.svg" not in files)
        files |= {f"{stem}.svg": drawing.svg(), f"{stem}.png": png(drawing)}
    return files
