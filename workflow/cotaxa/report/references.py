"""The works that the methods paragraph can cite."""

from typing import NamedTuple

_JRSSB = "Journal of the Royal Statistical Society, Series B"


class Reference(NamedTuple):
    cited_as: str
    entry: str
    doi: str


REFERENCES = {
    "aitchison": Reference(
        "Aitchison 1982",
        f"Aitchison J (1982). The statistical analysis of compositional data. {_JRSSB} 44:139–160.",
        "10.1111/j.2517-6161.1982.tb01195.x",
    ),
    "anderson": Reference(
        "Anderson 2001",
        "Anderson MJ (2001). A new method for non-parametric multivariate analysis of variance. "
        "Austral Ecology 26:32–46.",
        "10.1111/j.1442-9993.2001.01070.pp.x",
    ),
    "benjamini": Reference(
        "Benjamini and Hochberg 1995",
        "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
        f"powerful approach to multiple testing. {_JRSSB} 57:289–300.",
        "10.1111/j.2517-6161.1995.tb02031.x",
    ),
    "breiman": Reference(
        "Breiman 2001",
        "Breiman L (2001). Random forests. Machine Learning 45:5–32.",
        "10.1023/A:1010933404324",
    ),
    "dersimonian": Reference(
        "DerSimonian and Laird 1986",
        "DerSimonian R, Laird N (1986). Meta-analysis in clinical trials. Controlled Clinical "
        "Trials 7:177–188.",
        "10.1016/0197-2456(86)90046-2",
    ),
    "fan": Reference(
        "Fan and Li 2001",
        "Fan J, Li R (2001). Variable selection via nonconcave penalized likelihood and its "
        "oracle properties. Journal of the American Statistical Association 96:1348–1360.",
        "10.1198/016214501753382273",
    ),
    "freedman": Reference(
        "Freedman and Lane 1983",
        "Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance "
        "levels. Journal of Business & Economic Statistics 1:292–298.",
        "10.1080/07350015.1983.10509354",
    ),
    "geurts": Reference(
        "Geurts et al. 2006",
        "Geurts P, Ernst D, Wehenkel L (2006). Extremely randomized trees. Machine Learning "
        "63:3–42.",
        "10.1007/s10994-006-6226-1",
    ),
    "hesterberg": Reference(
        "Hesterberg 2015",
        "Hesterberg TC (2015). What teachers should know about the bootstrap: resampling in the "
        "undergraduate statistics curriculum. The American Statistician 69:371–386.",
        "10.1080/00031305.2015.1089789",
    ),
    "higgins": Reference(
        "Higgins et al. 2009",
        "Higgins JPT, Thompson SG, Spiegelhalter DJ (2009). A re-evaluation of random-effects "
        "meta-analysis. Journal of the Royal Statistical Society, Series A 172:137–159.",
        "10.1111/j.1467-985X.2008.00552.x",
    ),
    "kawano": Reference(
        "Kawano et al. 2025",
        "Kawano S, Fukushima T, Nakagawa J, Oshiki M (2025). Multivariate regression modeling in "
        "integrative analysis via sparse regularization. Japanese Journal of Statistics and Data "
        "Science.",
        "10.1007/s42081-025-00312-2",
    ),
    "newcombe": Reference(
        "Newcombe 2006",
        "Newcombe RG (2006). Confidence intervals for an effect size measure based on the "
        "Mann–Whitney statistic. Part 2: asymptotic methods and evaluation. Statistics in "
        "Medicine 25:559–573.",
        "10.1002/sim.2324",
    ),
    "schafer": Reference(
        "Schäfer and Strimmer 2005",
        "Schäfer J, Strimmer K (2005). A shrinkage approach to large-scale covariance matrix "
        "estimation and implications for functional genomics. Statistical Applications in "
        "Genetics and Molecular Biology 4:32.",
        "10.2202/1544-6115.1175",
    ),
    "zou_adaptive": Reference(
        "Zou 2006",
        "Zou H (2006). The adaptive lasso and its oracle properties. Journal of the American "
        "Statistical Association 101:1418–1429.",
        "10.1198/016214506000000735",
    ),
    "simon": Reference(
        "Simon et al. 2013",
        "Simon N, Friedman J, Hastie T, Tibshirani R (2013). A sparse-group lasso. Journal of "
        "Computational and Graphical Statistics 22:231–245.",
        "10.1080/10618600.2012.681250",
    ),
    "snakemake": Reference(
        "Mölder et al. 2021",
        "Mölder F, Jablonski KP, Letcher B, et al. (2021). Sustainable data analysis with "
        "Snakemake. F1000Research 10:33.",
        "10.12688/f1000research.29032.2",
    ),
    "tibshirani": Reference(
        "Tibshirani 1996",
        "Tibshirani R (1996). Regression shrinkage and selection via the lasso. "
        f"{_JRSSB} 58:267–288.",
        "10.1111/j.2517-6161.1996.tb02080.x",
    ),
    "yuan": Reference(
        "Yuan and Lin 2006",
        "Yuan M, Lin Y (2006). Model selection and estimation in regression with grouped "
        f"variables. {_JRSSB} 68:49–67.",
        "10.1111/j.1467-9868.2005.00532.x",
    ),
    "zhang": Reference(
        "Zhang 2010",
        "Zhang CH (2010). Nearly unbiased variable selection under minimax concave penalty. The "
        "Annals of Statistics 38:894–942.",
        "10.1214/09-AOS729",
    ),
    "zou": Reference(
        "Zou and Hastie 2005",
        "Zou H, Hastie T (2005). Regularization and variable selection via the elastic net. "
        f"{_JRSSB} 67:301–320.",
        "10.1111/j.1467-9868.2005.00503.x",
    ),
}
CITE = {key: reference.cited_as for key, reference in REFERENCES.items()}


def cited_in(text: str) -> list[Reference]:
    return sorted(work for work in REFERENCES.values() if work.cited_as in text)
