"""Result folders made up table by table, so that a test knows every number in them."""

from dataclasses import dataclass, field
from itertools import permutations, product

import numpy as np
import pandas as pd

from cotaxa.config import resolve_config
from cotaxa.data.declared import class_pairs
from cotaxa.files.output import Layout
from cotaxa.files.tsv import write_tsv
from cotaxa.files.writing import write_json
from cotaxa.methods import BASELINES, get, lead, to_run
from cotaxa.report.analysis import Analysis
from cotaxa.report.page import render, write_page

NAN = float("nan")
SAMPLES = 12
SCORE = {
    **{"n": SAMPLES, "r2": 0.6, "r2_low": 0.4, "r2_high": 0.7, "rmse": 1.5},
    **{"r2_vs_mean": 0.65, "r2_vs_mean_low": 0.45, "r2_vs_mean_high": 0.75},
    **{"r2_minus_lasso": 0.0, "r2_minus_lasso_low": -0.1, "r2_minus_lasso_high": 0.1},
    **{"p_value": NAN, "p_adjusted": NAN, "p_smallest": NAN},
}
BINARY_SCORE = {
    **{"n_positive": SAMPLES // 2, "auc": 0.85, "auc_low": 0.75, "auc_high": 0.95},
    **{"brier": 0.15, "log_loss": 0.45, "log_loss_vs_mean": 0.3},
    **{"log_loss_vs_mean_low": 0.1, "log_loss_vs_mean_high": 0.4},
}
CLASSES = {"positive": ["cancer"], "negative": ["control"]}
HOSTILE = (
    "<b>x</b>",
    "</script><script>window.broken = 1</script>",
    "=1+1",
    "$x$ and $\\frac{$",
    "硝化螺旋菌属 ☃",
    "long" * 80 + "end",
    '"quoted" & \'{{ 7 * 7 }}\' <!-- <g id="a">',
    "NA",
    "007",
)
LEVELS = {"levels": {"control": "control", "CD": "CD", "UC": "UC"}}
_PLACE = ["method", "study", "response"]
_SELECTED = [*_PLACE, "term", "role", "label", "coefficient"]
_EVIDENCE = {"frequency": 1.0, "sign_consistency": 1.0, "signs_agree": None, "correlates": ""}


@dataclass
class Folder:
    """Unless told otherwise, every response is predicted well and no two methods differ."""

    studies: tuple = ("north", "south")
    responses: tuple = ("ammonia", "nitrate")
    settings: dict = field(default_factory=dict)

    def __post_init__(self):
        studies = {name: {"table": "table", "metadata": "metadata"} for name in self.studies}
        given = {"studies": studies, "responses": list(self.responses)}
        given |= {"methods": ["joint", "consensus", "lasso"], **self.settings}
        self.config = resolve_config(given, ".", "a test")
        self.methods = to_run(self.config)
        self.binary = list(self.config["classes"])
        self.parents = [name for name in self.binary if "levels" in self.config["classes"][name]]
        for name in self.parents:
            self.responses = self.binary = list(class_pairs(name, list(LEVELS["levels"])))
        self.places = list(product(self.methods, self.studies, self.responses))
        self.lead = lead([name for name in self.methods if name not in BASELINES]) or "mean"
        self.judged, self.clades, self.contrasts = [], [], []
        self.scores = {
            (method, study, response): SCORE
            | {"kind": "binary" if response in self.binary else "numeric"}
            | (BINARY_SCORE if response in self.binary else {})
            | ({"r2": -0.1, "auc": 0.5} if method in BASELINES else {})
            for method, study, response in self.places
        }
        self.carried = dict.fromkeys(self.responses, (0.75, 0.65, 0.85))
        self.tested, self.influences = [], []
        self.provenance = {}
        self.differences = dict.fromkeys(permutations(self.methods, 2), (0.0, -0.1, 0.1))
        self.selected, self.taxa, self.warnings = [], {}, []
        self.samples = []
        for study, index in product(self.studies, range(SAMPLES)):
            self.sample(study, f"s{index}", time=f"2020-{index + 1:02}-01")
        for study in self.studies:
            self.keep("idle", study)

    def score(self, method, study=None, response=None, **values):
        for place, scores in self.scores.items():
            if place == (method, study or place[1], response or place[2]):
                scores.update(values)
        return self

    def judge(self, question, verdict, response=None, study=None, **values):
        """Change the verdicts of a response or study, or of all. Study "" is the overall row."""
        chosen = {"question": question, "response": response, "study": study}
        self.judged.append((chosen, {"verdict": verdict, "reason": f"Why {verdict}.", **values}))
        return self

    def sample(self, study, name, reason="", belongs=True, missing="", time=""):
        cause = reason.partition(":")[0]
        self.samples.append((study, name, not reason, reason, cause, belongs, missing, time))
        return self

    def clade(self, rank, lineage, effect, q=0.001, **given):
        row = {"rank": rank, "taxon": lineage, "label": lineage.split("__")[-1], "n_studies": 2}
        row |= {"effect": effect, "effect_low": effect - 0.1, "effect_high": effect + 0.1}
        row |= {"response": self.responses[0], "p": q / 10, "q": q, "q_replicated": q}
        self.clades.append(row | given)
        return self

    def contrast(self, label, pattern, effects, q_values, specific_to="", only_study=""):
        row = label, self.parents[0], "UC", "CD", 0.01, pattern, specific_to, *effects, *q_values
        self.contrasts.append((*row, only_study))
        return self

    def differ(self, method, reference, difference, low, high):
        self.differences[method, reference] = difference, low, high
        self.differences[reference, method] = -difference, -high, -low
        return self

    def keep(self, label, study, role="common", reason="", lineage=""):
        lineage = lineage or f"d__Bacteria;f__Family of {label}"
        self.taxa[label, study] = (f"id of {label}", label, lineage, study, role, 0.5, reason)

    def select(self, label, coefficient, studies=None, response=None, **given):
        row = {"method": "joint", "role": "common", **_EVIDENCE, **given}
        row |= {"term": f"id of {label}", "label": label, "coefficient": coefficient}
        for study in studies or self.studies:
            if (label, study) not in self.taxa:
                self.keep(label, study, row["role"])
            self.selected.append(row | {"study": study, "response": response or self.responses[0]})
        return self

    def associate(self, label, effect, q=0.001, response=None, studies=None, **given):
        studies = studies or self.studies
        row = {"taxon": f"id of {label}", "label": label, "response": response or self.responses[0]}
        row |= {"n_studies": len(studies), "n_agree": len(studies), "p": q / 10, "q": q, "i2": 0.2}
        row |= {"effect": effect, "effect_low": effect - 0.1, "effect_high": effect + 0.1}
        row |= {"new_study_low": effect - 0.4, "new_study_high": effect + 0.4, "survives": True}
        row |= {"q_replicated": q} if studies[1:] else {"only_study": studies[0]}
        row |= {"model": "joint", "selection": "selected", "stand_in": "", "studies": studies}
        self.tested.append(row | given)
        return self

    def warn(self, kind, finding, summary="", advice=""):
        self.warnings.append((kind, f"{finding} {advice}".strip(), summary, advice))
        return self

    def _tuning(self):
        rows = []
        for method in (name for name in self.methods if get(name).has_coefficients):
            apart = list(product(self.studies, self.responses)) if method == "lasso" else [("", "")]
            for place, tau, step in product(apart, (0, 5), range(5)):
                error, weight = 1 + abs(step - 2) / 4 + tau / 50, float((tau, step) == (0, 2))
                rows.append((method, *place, error, weight, 0.5**step, 1, tau))
        return table(rows, "method study response cv_error weight fraction ratio tau")

    def _predictions(self):
        """Sample i has the value i, or is positive if it is in the later half."""
        rows = []
        repeats = range(self.config["validation"]["repeats"])
        for place, repeat, i in product(self.places, repeats, range(SAMPLES)):
            values = i, i + np.sin(i) + 100 * repeat, NAN
            if place[2] in self.binary:
                shift = (i - 5.5 + 3 * np.sin(2 * i)) / 3
                values = int(i >= SAMPLES / 2), 1 / (1 + np.exp(-shift)), shift
            rows.append((*place, repeat + 1, i % 3 + 1, f"s{i}", *values))
        return table(rows, "method study response repeat fold sample observed predicted score")

    def _transfers(self):
        """Each of a study's samples in training adds 0.001."""
        saved = [name for name in self.methods if get(name).is_saved and self.studies[1:]]
        added, count = sorted({0, *self.config["validation"]["own_samples"]}), len(self.studies)
        by_study, means = [], []
        for method, (response, scores), local in product(saved, self.carried.items(), added):
            scores, chance = np.add(scores, local / 1000), 0.5 * (response in self.binary)
            both = (*[NAN] * 3, *scores) if chance else (*scores, *[NAN] * 3)
            by_study += [(method, s, response, local, SAMPLES, *both, "") for s in self.studies]
            means.append((method, response, local, count, *scores, count * (scores[1] > chance)))
        left_out = product(self.studies, self.responses) if self.studies[1:] else []
        return {
            "transfer": table(
                ((*place, SAMPLES, 0.5, 0.2) for place in left_out),
                "study response n correlation r2",
            ),
            "transfer_by_method": table(
                by_study,
                "method study response own_samples n r2 r2_low r2_high auc auc_low auc_high note",
            ).assign(r2_same_units=NAN),
            "transfer_summary": table(
                means,
                "method response own_samples studies score score_low score_high "
                "studies_above_chance",
            ),
            "study_influence": table(
                self.influences, "method study without response change change_low change_high"
            ),
        }

    def _evidence(self):
        pooled = table(
            self.tested,
            "taxon label response n_studies n_agree effect effect_low effect_high p q i2 "
            "new_study_low new_study_high survives model selection stand_in "
            "q_replicated only_study",
        )
        by_study = (
            (row["taxon"], row["label"], study, row["response"], row["effect"] + index / 50, 0.15)
            for row in self.tested
            for index, study in enumerate(row["studies"])
        )
        leaned_on = (
            ("ensemble", row["response"], row["taxon"], row["label"], rank, size, 0.01, way)
            for rank, row in enumerate(self.tested * ("ensemble" in self.methods), 1)
            for size, way in [(abs(row["effect"]) / 10, "higher" if row["effect"] > 0 else "lower")]
        )
        return {
            "associations": pooled.sort_values("p", kind="stable"),
            "associations_by_clade": table(
                self.clades,
                "rank taxon label response n_studies effect effect_low effect_high p q "
                "q_replicated leading_member beyond_leader members_found members_missing",
            ),
            "class_contrasts": table(
                self.contrasts,
                "label response class other_class q pattern specific_to class_effect "
                "other_class_effect class_q other_class_q only_study",
            ),
            "associations_by_study": table(by_study, "taxon label study response effect se"),
            "importance": table(
                leaned_on, "method response taxon label rank importance importance_se direction"
            ),
        }

    def _verdicts(self):
        """Everything is a yes, except that joining makes no difference."""
        rows, no_score = [], [NAN] * 3
        for (method, study, response), scores in self.scores.items():
            if method == self.lead:
                score = "auc" if response in self.binary else "r2"
                ends = [scores[score + end] for end in ("", "_low", "_high")]
                rows.append(("predicts", response, study, "yes", *ends))
                if self.studies[1:]:
                    rows.append(("carries_over", response, study, "yes", *self.carried[response]))
        carried, joined = ("yes", "no") if self.studies[1:] else ("unjudged", "unjudged")
        for response in (*self.responses, *self.parents):
            rows.append(("predicts", response, "", "yes", *no_score))
            rows.append(
                ("carries_over", response, "", carried, *self.carried.get(response, no_score))
            )
            rows.append(("joining_helps", response, "", joined, *no_score))
            if self.config["forecast"]["horizons"]:
                rows.append(("forecasts", response, "", "yes", *no_score))
        verdicts = table(rows, "question response study verdict score score_low score_high")
        verdicts = verdicts.assign(reason="Why " + verdicts["verdict"] + ".")
        verdicts = verdicts.assign(method="joint", reference="lasso", rival_score=NAN, causes="")
        for chosen, values in self.judged:
            fits = [verdicts[column] == name for column, name in chosen.items() if name is not None]
            verdicts.loc[np.all(fits, axis=0), list(values)] = list(values.values())
        pooled = verdicts.query("question == 'predicts' and study != ''").groupby("response")
        summary = pooled[["score", "score_low", "score_high"]].mean().reset_index()
        summary = summary.assign(method=self.lead, n_studies=len(self.studies), i2=0.1, q=0.001)
        return {"verdicts": verdicts, "response_summary": summary}

    def _forecasts(self):
        """Errors and skills are a hundredth of the horizon."""
        horizons, forecasts, scores, taxa = self.config["forecast"]["horizons"], [], [], []
        for *place, horizon in product(
            [self.lead, "history"], self.studies, self.responses, horizons
        ):
            miss, skill = horizon / 100, horizon / 100 + 0.1 * (place[0] == self.lead)
            for month in range(1, SAMPLES):
                due = f"2020-{month + 1:02}-01"
                forecasts.append((*place, horizon, due, month, month + miss, month - 1, month + 1))
            scores.append((*place, horizon, SAMPLES, *[skill, 0, 1] * 2, 0.9, 1.5))
        for response, horizon in product(self.responses, horizons):
            taxa.append(
                (
                    self.lead,
                    response,
                    horizon,
                    f"leads by {horizon:g}",
                    1,
                    0.2,
                    "lower",
                    horizon / 100,
                )
            )
        return {
            "forecasts": table(
                forecasts, "method study response horizon due observed predicted lower upper"
            ),
            "forecast_scores": table(
                scores,
                "method study response horizon n skill skill_low skill_high gain gain_low "
                "gain_high coverage rmse",
            ),
            "forecast_taxa": table(
                taxa, "method response horizon label rank importance direction weight"
            ),
        }

    def _overview(self):
        points = (
            (study, f"s{i}", m + np.sin(i + m), np.cos(i * m))
            for (m, study), i in product(enumerate(self.studies), range(SAMPLES))
        )
        shares = [("axis1", "", "", 0.3, NAN, NAN), ("axis2", "", "", 0.1, NAN, NAN)]
        shares += [("study", "", "", 0.42, 0.04, 0.005)] if self.studies[1:] else []
        shares += [
            ("response", *place, 0.25, 0.18, 0.1) for place in product(self.studies, self.responses)
        ]
        return {
            "ordination": table(points, "study sample axis1 axis2"),
            "variation": table(shares, "source study response share by_chance p_value"),
        }

    def tables(self):
        selected = pd.DataFrame(self.selected, columns=[*_SELECTED, *_EVIDENCE])
        return {
            "performance": pd.DataFrame(
                [dict(zip(_PLACE, place, strict=True)) | row for place, row in self.scores.items()]
            ).drop(columns=[] if self.binary else "auc"),
            "comparisons": table(
                (pair + values + values for pair, values in self.differences.items()),
                "method reference difference difference_low difference_high "
                "auc_difference auc_difference_low auc_difference_high",
            ),
            "predictions": self._predictions(),
            "coefficients": selected[_SELECTED],
            "stability": selected,
            "tuning": self._tuning(),
            "taxa": table(self.taxa.values(), "taxon label lineage study role prevalence reason"),
            "samples": table(
                self.samples, "study sample used reason cause belongs missing_responses time"
            ),
            "warnings": table(self.warnings, "kind message summary advice"),
            "confusion": table(
                (
                    (self.lead, study, name, observed, called, count)
                    for study, name in product(self.studies, self.parents)
                    for observed, called, count in [("CD", "CD", 5), ("UC", "CD", 2)]
                ),
                "method study response observed predicted n",
            ),
            **self._verdicts(),
            **self._forecasts(),
            **self._transfers(),
            **self._evidence(),
            **self._overview(),
        }

    def _provenance(self):
        taxa, half = self.config["taxa"], SAMPLES // 2
        share = 0.05 if taxa["min_prevalence"] == "auto" else taxa["min_prevalence"]
        needed = {"all": len(self.studies), "auto": 2}.get(taxa["min_studies"], taxa["min_studies"])
        labels = {"positive": {"cancer": half}, "negative": {"control": half}}
        labels["left_out"] = {"polyp": 3}
        return {
            **{"config": self.config, "versions": {"cotaxa": "1.2.3"}, "notes": []},
            **{"level": "genus", "level_reason": "", "tolerance": 1e-6, "fits": {}},
            "filter": {"min_prevalence": dict.fromkeys(self.studies, share), "min_studies": needed},
            "classes": {study: dict.fromkeys(self.binary, labels) for study in self.studies},
            "responses": list(self.responses),
            "features": "taxa",
            "response_columns": {},
            "transfer_within_experiment": False,
            "response_transforms": {
                study: {
                    name: settings["response_transform"].get(name, "none")
                    for name in self.responses
                }
                for study, settings in self.config["studies"].items()
            },
            "unnamed_reads": dict.fromkeys(self.studies, 0.125),
            **self.provenance,
        }

    def write(self, output, **replaced):
        layout = Layout(output)
        for name, rows in (self.tables() | replaced).items():
            write_tsv(layout.table(name), rows)
        write_json(layout.provenance, self._provenance())
        return layout

    def analysis(self, output, **replaced):
        return Analysis(self.write(output, **replaced))

    def report(self, output, **replaced):
        """With every figure, which takes seconds."""
        layout = self.write(output, **replaced)
        write_page(layout)
        return layout

    def page(self, output, **replaced):
        """The page's text alone."""
        return render(self.analysis(output, **replaced), {}, {})


def table(rows, columns):
    return pd.DataFrame(list(rows), columns=columns.split())


def case_control(*others, studies=("north", "south"), **settings):
    """With the binary response `diagnosis`, and any others numeric."""
    return Folder(studies, ("diagnosis", *others), {"classes": {"diagnosis": CLASSES}, **settings})


def three_classes():
    return Folder(responses=("diagnosis",), settings={"classes": {"diagnosis": LEVELS}})


def over_time(*horizons):
    return Folder(settings={"validation": {"time": "day"}, "forecast": {"horizons": [*horizons]}})


def hostile():
    """This has every figure but that of three classes, with names that are markup or very long."""
    settings = {"methods": ["ensemble", "joint", "sparse-group"], "classes": {HOSTILE[1]: CLASSES}}
    settings["validation"] = {"own_samples": [5], "study_influence": True, "time": "day"}
    settings |= {"forecast": {"horizons": [14]}, "taxa": {"also_test": ["family"]}}
    folder = Folder((HOSTILE[0], HOSTILE[1], HOSTILE[5]), (HOSTILE[1], HOSTILE[3]), settings)
    for index, name in enumerate(HOSTILE):
        folder.select(name, 1 - index / 10, correlates=f"{name} (0.90)")
        folder.select(name, 0.3, folder.studies[:1], method="sparse-group")
        folder.select(f"{name} 2", -0.05, folder.studies[:1], role="specific", frequency=0.1)
        folder.keep(f"{name} 3", folder.studies[0], "dropped", name)
        folder.warn("input", name).clade("guild", name, 0.4, members_missing=name)
    for name in HOSTILE[3:7]:
        folder.associate(name, 0.5, selection="correlate", stand_in=name)
    folder.influences = [("ensemble", *folder.studies[:2], HOSTILE[3], 0.1, 0.05, 0.2)]
    return folder


def with_taxa(count):
    folder = Folder()
    for index in range(count):
        effect = (index + 1) / 1000 * (-1) ** index
        folder.select(f"Genus{index}", effect).associate(
            f"Genus{index}", effect, 0.01 / (index + 1)
        )
    return folder


def large(studies, responses):
    names = tuple(f"treatment plant {index + 1:02}" for index in range(studies))
    measured = tuple(f"metabolite {index + 1:03}" for index in range(responses))
    folder, rng = Folder(names, measured, {"methods": ["joint"]}), np.random.default_rng(1)
    for scores in folder.scores.values():
        r2 = scores["r2"] - 0.7 * rng.random() * (scores["r2"] > 0)
        scores.update(r2=r2, r2_low=r2 - 0.2, r2_high=r2 + 0.15)
    for response, index in product(measured, range(4)):
        folder.select(f"Genus{index}", rng.normal(), response=response)
        folder.select(
            f"Rare{index}", rng.normal(), [names[index % studies]], response, role="specific"
        )
        folder.associate(f"Genus{index}", rng.normal() / 3, response=response)
    return folder
