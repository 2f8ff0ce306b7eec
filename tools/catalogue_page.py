"""Write docs/correlations.md from the catalogue. Run ``python tools/catalogue_page.py``."""

from pathlib import Path

from fitkit import Correlation, catalogue
from fitkit.catalogue.entry import LABELLED_NOTES

PAGE = Path(__file__).parents[1] / "docs" / "correlations.md"

TOPICS = {
    "nu-laminar": "Laminar Nu",
    "nu-turbulent": "Turbulent Nu",
    "nu-rough": "Nu in rough tubes",
    "friction": "Friction",
    "all-regime": "All regimes",
    "channels": "Annuli, shells, foam and twisted tapes",
    "nanofluids-laminar": "Laminar Nu and f of nanofluids",
    "nanofluids": "Turbulent Nu and f of nanofluids",
    "conductivity": "Conductivity of nanofluids",
    "viscosity": "Viscosity of nanofluids",
    "mixture-density": "Density and specific heat of nanofluids",
    "water": "Water",
}

HEAD = """\
# Published correlations

<!-- tools/catalogue_page.py writes this page from fitkit/catalogue/entries. -->

Every entry of the [catalogue](registry.md#the-catalogue), at its latest version. Inputs are SI,
`phi` is a fraction, `f` is Darcy's and `log` is natural. The [misprints](#misprints) are at the
end.
"""

TAIL = """\
## Not included

| Correlation | Why |
|---|---|
| Yang (graphite), Bhattacharya, Evans, Li's nanolayer model, Masoumi, Kulkarni | Shakourianpour \
(2017) quotes them too incompletely to evaluate |
| Nu or f of MWCNT-water | no published correlation was found |
| Webb (1971) | as the ht library gives it, with Pr^(1/4), it is a tenth of `gnielinski` at \
Pr = 100; a minus sign seems lost, and no other source was at hand |
| Gowen and Smith (1968) | as the ht library gives it, its roughness Reynolds number has no \
roughness in it |
"""


def link(record: Correlation) -> str:
    return f"[{record.name}](#{record.name})"


def section(record: Correlation) -> str:
    limits = []
    for label, span in record.domain.items():
        unit = record.units.get(label, "-")
        limits.append(f"`{label}` {span}" + f" {unit}" * (unit != "-"))
    keys = ("fluid", "channel", "regime", "boundary", "basis", "origin")
    scope = [f"{key}: {getattr(record, key)}" for key in keys if getattr(record, key)]
    constants = [f"{name} = {item.value!r}" for name, item in record.coefficients.items()]
    facts = [
        f"Domain: {'; '.join(limits) or 'any possible input'}.",
        f"For {'; '.join(scope)}.",
        f"**{str(record.status).capitalize()}.** {record.status_reason or ''}".strip(),
        f"Source: {record.citation}.",
        *(note for note in record.notes if not note.startswith(LABELLED_NOTES["misprints"])),
    ]
    equation = "\n".join([*constants, *record.formula.split("; ")])
    bullets = "\n".join(f"- {fact}" for fact in facts)
    return (
        f"### {record.name}\n\n{record.description}. Version {record.version}.\n\n"
        f"```\n{equation}\n```\n\n{bullets}\n"
    )


def page() -> str:
    by_topic: dict[str, list[Correlation]] = {topic: [] for topic in TOPICS}
    for name, topic in catalogue.topics().items():
        by_topic[topic].append(catalogue.get(name))
    index = [f"| {TOPICS[key]} | {', '.join(map(link, by_topic[key]))} |" for key in TOPICS]
    parts = [HEAD, "\n".join(["| Topic | Entries |", "|---|---|", *index, ""])]
    for topic, records in by_topic.items():
        parts += [f"## {TOPICS[topic]}\n", *map(section, records)]
    label = LABELLED_NOTES["misprints"]
    misprints = [
        f"| {link(record)} | {note.removeprefix(label)} |"
        for record in catalogue.latest()
        for note in record.notes
        if note.startswith(label)
    ]
    parts += ["\n".join(["## Misprints\n", "| Entry | Misprint |", "|---|---|", *misprints, ""])]
    return "\n".join([*parts, TAIL])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
