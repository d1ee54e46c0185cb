"""The answers to five questions, in plain sentences that carry their own caveats."""

from landfit.analysis.conclusion import advice, curve, epistasis, models, pairs
from landfit.analysis.result import Analysis
from landfit.data.reading import count, shortened


def conclude(analysis: Analysis) -> dict[str, str]:
    """By the keys of `QUESTIONS`. One that an earlier answer leaves without meaning is left out."""
    if settled := _settled(analysis):
        return {"epistasis": settled, "next": advice.next_steps(analysis)}
    return {
        "epistasis": epistasis.beyond_noise(analysis),
        "curve": curve.curve_and_gamma(analysis),
        "interactions": pairs.interactions(analysis),
        "models": models.which_model(analysis),
        "next": advice.next_steps(analysis),
    }


def _settled(analysis: Analysis) -> str | None:
    """The one thing to say of data in which there is no epistasis to describe."""
    land, screening = analysis.landscape, analysis.facts
    nothing = "So there is no curve, interaction or model to report"
    if screening.n_values == 1:
        return f"The landscape is flat: every genotype has the same fitness. {nothing}."
    if land.n_loci == 1:
        return f"One locus cannot show epistasis, which takes two. {nothing}."
    if screening.spare < 1:
        return (
            "These data cannot show epistasis: additive effects alone can match any values on "
            f"these {count(land.n_observed, 'genotype')}, as they can when only single mutants "
            f"were measured. {nothing}, and no γ."
        )
    if screening.is_additive:
        return (
            "The landscape is exactly additive: each mutation has the same effect in every "
            f"measured background, and γ = 1. {nothing}."
        )
    if screening.discordant:
        return (
            f"No conclusion is safe yet: the replicates of {shortened(screening.discordant, 40)} "
            "disagree so widely that they inflate the errors of all genotypes, and would hide any "
            "epistasis."
        )
    if screening.is_noise:
        return (
            "The genotypes do not differ beyond noise: their values scatter no more than "
            f"{epistasis.errors_of(analysis)} explain. {nothing}, and γ and the peaks describe "
            "only the noise."
        )
    return None
