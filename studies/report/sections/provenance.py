"""What it takes to repeat the run, and the places to sign."""

from studies.report.section import Section, always, template_beside

SECTION = Section(
    name="provenance", title="Provenance", applies=always, template=template_beside(__file__)
)
