"""Each figure plots the right numbers, in the right places."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text

from cotaxa.report.charts import DRAWINGS, heat
from cotaxa.report.charts.panels import ONE_COLUMN
from cotaxa.report.charts.style import BLUE, fitted, journal_style, text_width
from report.folders import (
    NAN,
    SAMPLES,
    SCORE,
    Folder,
    case_control,
    over_time,
    three_classes,
    with_taxa,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture
def draw(tmp_path):
    with journal_style():
        yield lambda name, folder, **tables: DRAWINGS[name](folder.analysis(tmp_path, **tables))


def marks(axes, marker, colour=None):
    lines = [line for line in axes.lines if line.get_marker() == marker]
    points = [line.get_xydata() for line in lines if colour in (None, line.get_color())]
    return np.vstack([np.empty((0, 2)), *points])


def row_names(axes):
    return [text.strip() for text in texts(axes, "row")]


def by_row(axes, points):
    return {row_names(axes)[round(y)]: x for x, y in points}


def texts(axes, role=None):
    return [text.get_text() for text in axes.texts if text.get_gid() == role]


def key(drawing):
    return [text.strip() for text in texts(drawing.figure, "key")]


def test_a_score_lies_at_its_value_beside_its_study(draw):
    drawing = draw(
        "performance", Folder(responses=("ammonia",)).score("consensus", "north", r2=0.25)
    )
    [axes] = drawing.figure.axes
    assert by_row(axes, marks(axes, "o", BLUE)) == {"north": 0.25, "south": 0.6}
    assert key(drawing) == ["consensus", "joint", "lasso", "mean", "95% interval"]
    assert drawing.figure.get_figwidth() * 72 == pytest.approx(ONE_COLUMN)


def test_each_kind_has_its_own_score(draw):
    binary, numeric = draw("performance", case_control("age")).figure.axes
    assert (binary.get_xlabel(), marks(binary, "o", BLUE)[0, 0]) == ("AUC", 0.85)
    assert (numeric.get_xlabel(), marks(numeric, "o", BLUE)[0, 0]) == ("R²", 0.6)


def test_a_very_low_score_is_marked_off_the_scale(draw):
    drawing = draw("performance", Folder().score("lasso", "north", r2=-40))
    axes = drawing.figure.axes[0]
    assert by_row(axes, marks(axes, "<")) == {"north": pytest.approx(-1.04)}
    assert "below the scale" in key(drawing) and drawing.data["r2"].min() == -40


def test_with_many_responses_the_best_are_drawn_and_all_are_listed(draw):
    folder = Folder(responses=tuple(f"r{i}" for i in range(14)), settings={"methods": ["joint"]})
    drawing = draw("performance", folder.score("joint", response="r13", r2=0.99))
    assert [texts(axes)[0] for axes in drawing.figure.axes] == ["r13", *folder.responses[:11]]
    assert "first 12 of 14" in drawing.note and drawing.data["response"].nunique() == 14


def test_comparisons_are_of_joining_and_of_the_lead(draw):
    drawing = draw("comparisons", Folder().differ("consensus", "mean", 0.5, 0.4, 0.6))
    assert drawing.data.iloc[:, :5].to_numpy().tolist() == [
        ["joint", "lasso", 0, -0.1, 0.1],
        ["consensus", "joint", 0, -0.1, 0.1],
        ["consensus", "lasso", 0, -0.1, 0.1],
        ["consensus", "mean", 0.5, 0.4, 0.6],
    ]
    [axes] = drawing.figure.axes
    assert by_row(axes, marks(axes, "o", BLUE)) == {"consensus – mean": 0.5}


def test_predictions_are_the_first_repeats_with_observed_upward(draw):
    drawing = draw("predictions", Folder(("north",), ("ammonia",), {"validation": {"repeats": 2}}))
    assert set(drawing.data["method"]) == {"consensus"}
    assert drawing.data["predicted"].max() < SAMPLES
    points = marks(drawing.figure.axes[0], "o")
    np.testing.assert_allclose(points, drawing.data[["predicted", "observed"]])


def test_the_roc_curve_is_what_one_threshold_gives_over_all_folds(draw):
    folder = case_control(studies=("north",))
    predictions = folder.tables()["predictions"]
    # One control outranks every case, although two of the three folds are told apart perfectly.
    predictions["predicted"] = (0.3 + 0.4 * predictions["observed"]).mask(
        predictions["sample"] == "s0", 0.9
    )
    drawing = draw("roc", folder, predictions=predictions)
    [axes] = drawing.figure.axes
    np.testing.assert_allclose(axes.lines[1].get_xydata(), [[0, 0], [1 / 6, 0], [1 / 6, 1], [1, 1]])
    assert drawing.data["threshold"].tolist()[1:] == [0.9, 0.7, 0.3]
    assert "positive: cancer" in texts(axes)


@pytest.mark.parametrize("name", ["performance", "predictions", "associations", "specific_taxa"])
def test_a_figure_has_whole_study_names_and_says_log(draw, name):
    study = "Northern municipal treatment works, line 2 (2019)"
    folder = Folder((study, "south"), ("ammonia",), {"response_transform": "log"})
    folder.associate("a", 0.5).select("b", 0.2, [study], role="specific")
    shown = " ".join(text.get_text() for text in draw(name, folder).figure.findobj(Text))
    assert study in shown and "log" in shown


def test_calibration_bins_each_study_by_its_probabilities(draw):
    folder = case_control()
    rows = folder.tables()["predictions"].query("method == 'consensus' and study == 'north'")
    lower = rows.nsmallest(SAMPLES // 2, "predicted")[["predicted", "observed"]].mean()
    drawing = draw("calibration", folder)
    np.testing.assert_allclose(marks(drawing.figure.axes[0], "o", BLUE)[0], lower)
    assert drawing.data["n"].tolist() == [6] * 4


def test_own_samples_are_a_series_each(draw):
    drawing = draw("own_samples", case_control(validation={"own_samples": [20]}))
    assert key(drawing)[:2] == ["0 own samples", "20 own samples"]
    assert marks(drawing.figure.axes[0], "s")[:, 0].tolist() == [0.77, 0.77]


def test_influence_has_a_row_for_the_study_removed(draw):
    folder = Folder(("a", "b", "c"))
    folder.influences = [("consensus", "a", "c", "ammonia", 0.1, 0.05, 0.2)]
    axes = draw("study_influence", folder).figure.axes[0]
    assert by_row(axes, marks(axes, "o")) == {"without c": 0}


def test_the_evidence_map_says_what_the_model_did_with_each_firm_taxon(draw):
    folder = (
        Folder()
        .associate("weak", 0.9, 0.2)
        .associate("rare", 0.5, 0.01, studies=["south"], selection="filtered", q_replicated=0.01)
    )
    folder.associate("twin", -0.1, 0.001, selection="correlate", stand_in="Other (0.82)")
    axes = draw("associations", folder).figure.axes[0]
    assert row_names(axes) == ["twin", "rare"]
    assert texts(axes, "remark") == ["a correlate stands in", "not in its filter"]
    assert marks(axes, "x").tolist() == [[0, 1]]
    assert marks(axes, "o").tolist() == [[1, 1], [2, 1]]


def test_a_forest_plot_has_each_study_the_pooled_effect_and_a_new_study(draw):
    drawing = draw("forest", Folder().associate("a", 0.5))
    [axes] = drawing.figure.axes
    assert by_row(axes, marks(axes, "s")) == {"north": 0.5, "south": 0.52}
    assert by_row(axes, marks(axes, "D")) == {"all studies": 0.5}
    ends = np.concatenate([line.get_xdata() for line in axes.lines if line.get_marker() == "None"])
    assert {0.206, 0.794, 0.4, 0.6, 0.1, 0.9} <= set(ends.round(3))
    assert drawing.data.iloc[-1][["q", "new_study_low"]].tolist() == [0.001, 0.1]


def test_the_heat_map_takes_the_stable_then_the_largest(draw):
    folder = Folder().select("small but stable", 0.001)
    for index in range(30):
        folder.select(f"t{index}", (index + 1) * (-1) ** index, frequency=0.5)
    drawing = draw("common_taxa", folder)
    axes = drawing.figure.axes[0]
    assert row_names(axes) == ["small but stable", *(f"t{index}" for index in range(29, 10, -1))]
    assert "room for 20 taxa, 1 of them stable" in drawing.note
    assert marks(axes, "o").tolist() == [[0, 0], [1, 0]]


def test_sparse_group_shows_the_studies_in_which_a_taxon_is_zero(draw):
    folder = Folder(settings={"methods": ["joint", "sparse-group"]})
    folder.keep("a", "south")
    folder.select("a", 0.5, ["north"], method="sparse-group")
    drawing = draw("sparse_group", folder)
    [axes] = drawing.figure.axes
    assert np.sign(axes.collections[0].get_array()).tolist() == [[1, 0]]
    assert marks(axes, "o").tolist() == [[0, 0]] and key(drawing) == ["used in this study"]
    assert drawing.data[["study", "coefficient"]].to_numpy().tolist() == [
        ["north", 0.5],
        ["south", 0],
    ]


@pytest.mark.parametrize(("coefficient", "colour"), [(0.5, heat.POSITIVE), (-0.5, heat.NEGATIVE)])
def test_red_is_positive(draw, coefficient, colour):
    folder = Folder(("north",), settings={"methods": ["ensemble", "joint"]})
    folder.select("a", coefficient).select("b", coefficient, role="specific")
    cells = draw("common_taxa", folder).figure.axes[0].collections[0]
    assert to_hex(cells.to_rgba(cells.get_array())[0, 0]) == colour
    for name in ("specific_taxa", "importance"):
        bars = draw(name, folder.associate("a", coefficient)).figure.axes[0].collections[0]
        assert to_hex(bars.get_color()[0]) == colour


def test_a_figure_of_taxa_says_when_they_predict_nothing(draw):
    folder = with_taxa(1).select("b", 1, response="nitrate")
    figure = draw("common_taxa", folder.judge("predicts", "doubtful", "nitrate")).figure
    assert [texts(axes)[2] for axes in figure.axes] == [
        "ammonia",
        "nitrate (doubtful)",
    ]


def test_a_series_is_drawn_against_time_with_its_forecasts_when_they_were_due(draw):
    drawing = draw("time_series", over_time(14, 56))
    soon, late, measured = drawing.figure.axes[0].lines
    assert measured.get_xdata()[0] == np.datetime64("2020-02-01") == late.get_xdata()[0]
    assert [line.get_ydata()[0] for line in (measured, soon, late)] == [1, 1.14, 1.56]
    assert key(drawing)[1:] == [
        "forecast 14 days ahead",
        "forecast 56 days ahead",
        "90% interval of the first",
    ]


def test_without_forecasts_the_figure_against_time_says_so(draw):
    drawing = draw("time_series", over_time())
    assert "These are not forecasts" in texts(drawing.figure)[0]
    assert drawing.figure.axes[0].lines[1].get_ydata().tolist() == list(range(SAMPLES))


def test_skill_is_drawn_against_the_horizon(draw):
    axes = draw("forecast_skill", over_time(10, 50)).figure.axes[0]
    np.testing.assert_allclose(marks(axes, "o", BLUE), [[10, 0.2], [50, 0.6]])
    np.testing.assert_allclose(marks(axes, "x"), [[10, 0.1], [50, 0.5]])


def test_a_study_with_few_forecasts_weighs_little_in_the_skill(tmp_path):
    scores = over_time(10).tables()["forecast_scores"]
    scores.loc[scores["study"] == "north", ["skill", "n"]] = -1.0, 4
    table = over_time(10).analysis(tmp_path, forecast_scores=scores).mean_skill
    assert table["skill"].iloc[0] == pytest.approx((-1 * 4 + 0.2 * 12) / 16)


def test_taxa_are_said_to_lead_only_where_they_improve_the_forecast(draw):
    [axes] = draw("leading_taxa", over_time(10, 50).judge("forecasts", "no", "ammonia")).figure.axes
    assert row_names(axes) == ["leads by 50"] and texts(axes) == ["nitrate", "50 days ahead"]
    assert draw("leading_taxa", over_time(10).judge("forecasts", "no")).is_empty


def test_the_taxonomy_has_firm_taxa_under_their_clades(draw):
    folder = Folder().clade("order", "o__O", 0.1, 0.5).clade("family", "o__O;f__F", -0.4)
    folder.clade("family", "o__O;f__F2", 0.1, 0.5).clade("guild", "nitrifiers", 0.2, 0.3)
    folder.keep("G", "south", lineage="o__Elsewhere;f__F;g__G")
    folder.clade("family", "o__O;f__Lone", 0.9, q_replicated=NAN).associate(
        "lone", 0.9, studies=["north"]
    )
    [axes] = draw("taxonomy", folder.associate("G", 0.6)).figure.axes
    names = [name.replace("\u00a0" * 3, ">") for name in texts(axes, "row")]
    assert names == ["nitrifiers (guild)", "O (order)", ">F (family)", ">>G"]
    assert by_row(axes, marks(axes, "s")) == {"G": 0.6, "F (family)": -0.4}


def test_contrasts_show_each_class_against_the_reference(draw):
    folder = three_classes().contrast("both", "shared", (0.5, 0.4), (0.01, 0.01))
    folder.contrast("colitis", "specific", (-0.6, 0.0), (0.01, 0.9), "UC")
    [axes] = draw("class_contrasts", folder.contrast("x", "unclear", (0, 0), (1, 1))).figure.axes
    assert row_names(axes) == ["both", "colitis"] and texts(axes)[:2] == ["UC", "CD"]
    assert texts(axes, "remark") == ["shared", "specific to UC"]
    assert marks(axes, "o").tolist() == [[0, 0], [1, 0], [0, 1]]


def test_overlap_counts_each_kept_taxon_once(draw):
    folder = Folder(("a", "b", "c"))
    for label, studies in {"w": "ab", "x": "ab", "y": "c"}.items():
        for study in studies:
            folder.keep(label, study, "specific")
    folder.keep("y", "a", "dropped")
    assert draw("overlap", folder).data.to_numpy().tolist() == [
        ["a; b", 2, "specific", 2],
        ["a; b; c", 3, "common", 1],
        ["c", 1, "specific", 1],
    ]


def test_tuning_takes_any_grid(draw):
    columns = ["fraction", "tau", "novel", "cv_error", "weight"]
    rows = [(1, 5, "p", 4, 0), (0.1, 5, "p", 2, 0.75), (0.3, 5, "q", 2.5, 0.25)]
    grid = pd.DataFrame(rows, columns=columns).assign(method="consensus", study="", response="")
    drawing = draw("tuning", Folder(), tuning=grid)
    assert drawing.data[["row", "fraction", "excess", "weight"]].to_numpy().tolist() == [
        ["novel = p", 1, 1, 0],
        ["novel = p", 0.1, 0, 0.75],
        ["novel = q", 0.3, 0.25, 0.25],
    ]
    assert drawing.figure.axes[0].collections[1].get_offsets().tolist() == [[2, 0], [1, 1]]


def test_separate_tunings_show_their_best_setting(draw):
    data = draw("tuning", Folder()).data
    cells = data[data["row"] == "south / nitrate"]
    assert cells["excess"].tolist() == [0.5, 0.25, 0, 0.25, 0.5]
    assert cells["weight"].tolist() == [0, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("performance", "No response could be scored"),
        ("associations", "No taxon has firm evidence"),
        ("common_taxa", "No method that has coefficients"),
        ("specific_taxa", "No method that has coefficients"),
        ("overlap", "With one study"),
        ("transfer", "With one study"),
        ("tuning", "No method that has a penalty"),
    ],
)
def test_a_figure_with_nothing_to_draw_says_why(draw, name, why):
    folder = Folder(("north",), ("ammonia",), {"methods": ["mean"]})
    drawing = draw(name, folder.score("mean", **dict.fromkeys(SCORE, NAN)))
    assert drawing.is_empty and drawing.data.empty and len(drawing.data.columns)
    assert why in drawing.figure.texts[0].get_text()


def test_a_name_is_drawn_with_both_ends_and_no_control_characters():
    shown = fitted("Candidatus " + "硝" * 200 + " ASV\x0717", 150)
    assert shown.startswith("Candidatus") and shown.endswith("ASV 17")
    assert 130 < text_width(shown) <= 150


def test_a_bin_keeps_its_ancestors_name_when_room_is_short():
    assert fitted("unclassified Pasteurellaceae", 200) == "unclassified Pasteurellaceae"
    assert fitted("unclassified Pasteurellaceae", 80) == "uncl. Pasteurellaceae"
