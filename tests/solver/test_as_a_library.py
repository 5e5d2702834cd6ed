"""The library as a new user tries it: with arrays, frames, plain names, paths and `print`."""

import io
import pickle
import re
import zipfile
from html.parser import HTMLParser
from importlib.metadata import version

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import krylov_pls
from harness.api import SMALL, SMALL_AT_ONES
from harness.oracles import spectra_like
from harness.shared import TECATOR, dataset
from krylov_pls import (
    Band,
    InputError,
    KrylovPLSWarning,
    Penalty,
    Recipe,
    Samples,
    Spectra,
    Step,
    Validation,
    calibrate,
)

X, Y = spectra_like(0, n=40, p=60)
AXIS = np.linspace(1100, 1690, 60)
IDS = [f"s{row}" for row in range(40)]
FRAME = pd.DataFrame(X, IDS, AXIS)
SAMPLES = Samples(X, AXIS, "nm", sample_ids=IDS, y=Y, target_names=["fat"], target_units=["%"])
HOSTILE = "<script>$x$</script>\x1b[2J"


@pytest.fixture(scope="module")
def model():
    return calibrate(Recipe(n_components=3, preprocessing=[Step("snv")]), SAMPLES)


@pytest.fixture(scope="module")
def small():
    return calibrate(Recipe(n_components=2), Samples(**SMALL))


def test_the_version_is_the_distributions():
    assert krylov_pls.__version__ == version("krylov-pls")


@pytest.mark.parametrize(
    "ones",
    [
        *([1, 1, 1], (1.0, 1.0, 1.0), [[1, 1, 1]], [np.ones(3)], np.ones(3), np.ones((1, 3), "f4")),
        *(
            pd.DataFrame([[1, 1, 1]]),
            pd.DataFrame([[1, 1, 1]], dtype="Int64"),
            pd.Series([1, 1, 1]),
        ),
        sparse.csr_matrix(np.ones((1, 3))),
    ],
)
def test_any_form_of_spectra_is_predicted(small, ones):
    assert_allclose(small.predict(ones).values, [[SMALL_AT_ONES]])
    assert small.transform(ones).scores.shape == (1, 2)


@pytest.mark.parametrize(
    "changed",
    [
        FRAME,
        FRAME.iloc[:, ::-1],
        FRAME.rename(columns="{:g}".format),
        FRAME.rename(columns=lambda nm: f"{nm / 1000:g} um"),
        FRAME.assign(fat=Y[:, 0], operator="night shift"),
    ],
)
def test_a_frames_index_and_headings_are_ids_and_axis(model, changed):
    found = model.predict(changed)
    assert_allclose(found.values, model.predict(Spectra(X)).values, 1e-9)
    assert list(found.sample_ids) == IDS
    assert_allclose(model.predict(changed.loc["s7"]).values, found.values[7:8])


def test_a_frame_on_too_short_an_axis_is_refused_not_taken_in_order(model):
    with pytest.raises(InputError, match="do not cover"):
        model.predict(FRAME.rename(columns=lambda nm: nm + 300))


def test_named_columns_are_matched_by_name():
    frame = pd.DataFrame(SMALL["x"], columns=["a", "b", "c"]).assign(fat=SMALL["y"])
    model = calibrate({"n_components": 2, "target_names": "fat"}, frame)
    found = model.predict(pd.DataFrame({"c": [0, 1], "b": [9, 1], "a": [3, 1]}))
    assert found.values[1, 0] == pytest.approx(SMALL_AT_ONES)
    assert found.values[0, 0] == pytest.approx(model.predict([3, 9, 0]).values[0, 0])


@pytest.mark.parametrize("index", [range(40), range(40, 0, -1), ["twin"] * 40])
def test_a_results_frame_joins_the_frame_that_was_given(model, index):
    given = FRAME.set_axis(index)
    for result in (model.predict(given), model.transform(given)):
        pd.testing.assert_index_equal(result.to_frame().index, given.index)


def test_samples_take_frames_and_series():
    references = pd.Series([*Y[:-1, 0], pd.NA], IDS, "Float64", name="fat")
    samples = Samples(FRAME, y=references, groups=pd.Series(["a", pd.NA] * 20, dtype="string"))
    assert (samples.sample_ids, samples.target_names) == (tuple(IDS), ("fat",))
    assert_array_equal(samples.axis, AXIS)
    assert_array_equal(samples.y[:, 0], [*Y[:-1, 0], np.nan])
    assert samples.groups[:2] == ("a", "")
    with pytest.raises(InputError, match=r"different orders. Pass y.loc\[x.index\]"):
        Samples(FRAME, y=references[::-1])


@pytest.mark.parametrize("frame", [pd.DataFrame(X), pd.concat([pd.DataFrame(X[:20])] * 2)])
def test_an_index_that_names_nothing_leaves_the_ids_counting_from_one(frame):
    samples = Samples(frame, y=Y)
    assert (samples.ids[:2], samples.axis, samples.variable_names) == (("1", "2"), None, None)


def test_samples_go_to_a_frame_and_come_back():
    groups = [name[:2] for name in IDS]
    frame = Samples(X, AXIS, sample_ids=IDS, y=Y, target_names="fat", groups=groups).to_frame()
    folds = calibrate(Recipe(n_components=2), frame).validation().fold_of_sample
    assert pd.Series(folds).groupby(groups).nunique().max() == 1
    assert_array_equal(frame[list(AXIS)], X)


def test_rows_are_taken_by_a_mask():
    taken = Samples(X, y=Y, sample_ids=IDS).take([row in (3, 7) for row in range(40)])
    assert list(taken.ids) == [IDS[3], IDS[7]]
    assert_array_equal(taken.x, X[[3, 7]])


def test_steps_penalties_and_validation_may_be_plain():
    plain = Recipe(
        preprocessing=["snv", {"kind": "select", "bands": [(1100, 1300)]}],
        penalties="l1",
        validation="consecutive",
        target_names="fat",
        exclude_samples=[3],
    )
    assert plain == Recipe(
        preprocessing=(Step("snv"), Step("select", bands=(Band(1100, 1300),))),
        penalties=(Penalty("l1"),),
        validation=Validation("consecutive"),
        target_names=("fat",),
        exclude_samples=("3",),
    )


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda m: m.predict("scan.spc"), r"krylov_pls.read\(path\)"),
        (lambda m: m.predict([TECATOR]), r"krylov_pls.read\(path\)"),
        (lambda m: m.predict({"x": X}), "type dict. Pass an array"),
        (lambda m: m.predict(None), "Pass an array"),
        (lambda m: m.predict(pd.DataFrame({"who": ["a"], "v": [1]})), "'who' does not"),
        (lambda m: m.evaluate(X), r"Pass Samples\(x, y="),
        (lambda m: m.shrinkage(X), r"Pass Samples\(x, y="),
        (lambda m: calibrate(Recipe(), X, Y), r"Pass Samples\(x, y="),
        (lambda m: calibrate(Recipe(), Spectra(X)), r"Pass Samples\(x, y="),
        (lambda m: calibrate(SAMPLES, Recipe()), "recipe is of type Samples. Pass a Recipe"),
        (lambda m: calibrate({"components": 3}, SAMPLES), "no field 'components'.*n_components"),
        (lambda m: calibrate(Recipe(preprocessing=["SNV"]), SAMPLES), "Use one of 'snv'"),
        (lambda m: Recipe(preprocessing=[3]), r'preprocessing\[0\].*a name such as "snv"'),
        (lambda m: Recipe(preprocessing=[{"window": 3}]), "needs its kind"),
        (lambda m: Recipe(validation=5), r"Validation\(folds=5\)"),
        (lambda m: Recipe(options=3), "Pass a dict"),
        (lambda m: Step("select", bands=(1100, 1300)), "Pass a pair"),
        (lambda m: krylov_pls.reconstruct("fat.json"), "`load` returns"),
        (lambda m: krylov_pls.transfer(m, "bias", X), r"Pass Samples\(x, y="),
        (lambda m: krylov_pls.load(m), "Pass the path"),
        (lambda m: krylov_pls.read(X), "Pass a path"),
        (lambda m: krylov_pls.read(io.StringIO("1,2")), '"rb"'),
        (lambda m: krylov_pls.read(TECATOR, target="fat"), "not a hint.*target_names"),
        (lambda m: krylov_pls.read(TECATOR, sheet=0), "sheet is of type int. Pass text"),
    ],
)
def test_a_wrong_argument_is_told_what_to_pass(model, call, says):
    with pytest.raises(InputError, match=says) as raised:
        call(model)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.names, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.names.add(tag)

    def handle_data(self, data):
        self.text += data


def test_every_result_prints_short_shows_as_a_table_and_has_a_frame():
    names = {"sample_ids": [HOSTILE + name for name in IDS], "target_names": [HOSTILE]}
    samples = Samples(X, AXIS, y=Y, labels=["a", HOSTILE] * 20, **names)
    model = calibrate(Recipe(n_components=3), samples)
    classifier = calibrate({"method": "pls_da", "n_components": 2}, samples)
    spline = calibrate(
        Recipe(method="spline_pls", n_components=2, options={"smoothing": 1}), samples
    )
    rows_of = [
        *((each, 1) for each in (model, model.summary, model.members(), model.evaluate(samples))),
        *((each, 2) for each in (classifier, classifier.evaluate(samples))),
        *((each, 40) for each in (samples, model.predict(samples), model.transform(samples))),
        *((each, 40) for each in (model.samples(), classifier.predict(X))),
        *((each, 60) for each in (model.coefficients(), model.basis(), model.components())),
        *((each, 60) for each in (model.importance(), krylov_pls.reconstruct(model))),
        (model.validation(), 4),
        (model.shrinkage(samples), 39),
        (spline.effects(), 60 * 50),
    ]
    for result, rows in rows_of:
        assert len(repr(result)) < 3000
        assert "\x1b" not in repr(result)
        shown = Tags(result._repr_html_())
        assert "table" in shown.names
        assert "script" not in shown.names
        assert len(result.to_frame()) == rows, type(result)
    assert "<script>$x$" in Tags(model._repr_html_()).text


def test_a_huge_sparse_matrix_prints_without_being_made_dense():
    huge = Spectra(sparse.csr_array((100_000, 10_000_000)))
    assert repr(huge).startswith("Spectra: 100,000 spectra of 10,000,000 variables")


def test_tables_hold_the_results_own_numbers_under_their_names(model):
    found = model.predict(FRAME)
    table = found.to_frame()
    assert list(table) == ["fat", "fat_lower", "fat_upper", "t2", "q", "status", "reasons"]
    assert_array_equal(table.iloc[:, :3], np.hstack([found.values, found.lower, found.upper]))
    coefficients = model.coefficients()
    assert coefficients.to_frame().loc[1200.0, "fat"] == coefficients.coefficients[10, 0]
    assert f"{model.summary.metrics[0].rmsecv:.5g}" in repr(model)
    assert "Warning (seen_in_training)" in repr(model.evaluate(SAMPLES))


def test_a_saved_model_loads_and_predicts_the_very_same(model, tmp_path):
    model.save(tmp_path / "fat.json")
    loaded = krylov_pls.load(str(tmp_path / "fat.json"))
    assert loaded.predict(2 * FRAME + 1).to_csv() == model.predict(2 * FRAME + 1).to_csv()
    assert [path.name for path in tmp_path.iterdir()] == ["fat.json"]
    with pytest.raises(FileNotFoundError, match=r"nowhere/fat\.json"):
        model.save(tmp_path / "nowhere/fat.json")


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b"[]", lambda b: b"\x80\x04"])
def test_a_file_that_is_no_model_is_refused(model, tmp_path, damage):
    model.save(path := tmp_path / "fat.json")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError) as raised:
        krylov_pls.load(path)
    assert raised.value.code == "invalid_model"


def test_read_gives_what_the_file_holds():
    found, expected = krylov_pls.read(TECATOR, target_names=["fat"]), dataset("tecator")
    assert_array_equal(found.x, expected.x)
    assert_array_equal(found.y[:, 0], expected.y[:, 1])
    assert found.sample_ids == expected.sample_ids


def test_read_takes_folders_patterns_zips_and_open_files(tmp_path):
    (folder := tmp_path / "scans [1]").mkdir()
    (folder / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    with zipfile.ZipFile(tmp_path / "scans.zip", "w") as archive:
        for name, x in zip("ab", X, strict=False):
            np.savetxt(folder / f"{name}.txt", np.column_stack([AXIS, x]))
            archive.write(folder / f"{name}.txt", f"{name}.txt")
    (lab := tmp_path / "lab.csv").write_text("sample,fat\nb,2.5\na,1.5\n")
    with (tmp_path / "scans.zip").open("rb") as file:
        for files in (
            folder,
            tmp_path / "*/?.txt",
            folder.glob("*.txt"),
            tmp_path / "scans.zip",
            file,
        ):
            found = krylov_pls.read(files, references=lab).to_frame().sort_index()
            assert found["fat"].to_dict() == {"a": 1.5, "b": 2.5}
            assert_array_equal(found[list(AXIS)], X[:2])
    with pytest.raises(FileNotFoundError, match=r"\*\.spc"):
        krylov_pls.read(tmp_path / "*.spc")


def test_read_warns_of_what_it_left_out_and_gives_either_part(tmp_path):
    FRAME.assign(fat=Y[:, 0], use=["train"] * 30 + ["test"] * 10).to_csv(path := tmp_path / "a.csv")
    assert krylov_pls.read(path, split_column="use", part="test").sample_ids == tuple(IDS[30:])
    (lab := tmp_path / "lab.csv").write_text("sample,water\ns0,1\ns1,2\n")
    with pytest.warns(KrylovPLSWarning) as caught:
        krylov_pls.read(path, lab, split_column="use")
    assert "unmatched_spectra" in [each.message.code for each in caught]


def test_the_report_is_one_page_and_leaves_matplotlibs_settings_alone(model, tmp_path):
    with mpl.rc_context({"font.size": 31, "axes.grid": False}):
        before = dict(mpl.rcParams)
        model.report(tmp_path / "fat.html", SAMPLES, name=HOSTILE)
        assert dict(mpl.rcParams) == before
    html = (tmp_path / "fat.html").read_text()
    text = Tags(html).text
    assert "Training spectra" in text
    assert f"{model.summary.metrics[0].rmsecv:#.3g}" in text
    assert "<script>$x$</script>" in text
    assert not re.findall(r'(?:src|href)="(?!data:|#|/")', html)
    with pytest.raises(InputError, match="samples that the model was trained on"):
        model.report(tmp_path / "fat.html", Samples(X, y=Y))
    assert (tmp_path / "fat.html").read_text() == html


def test_plot_draws_the_models_own_numbers():
    mpl.use("agg")
    model = calibrate({"n_components": 3}, Samples(X, AXIS, y=Y, target_names=[r"$\fat{$"]))
    figure = model.plot()
    figure.canvas.draw()
    pyplot.close(figure)
    charts = {axes.get_title(): axes for axes in figure.axes}
    assert charts.keys() >= {"Error by number of components", "T² against Q", "Scores"}
    points = np.vstack([line.get_xydata() for line in charts["Predicted against reference"].lines])
    for pair in zip(Y[:, 0], model.validation().predicted[:, 0], strict=True):
        assert np.isclose(points, pair).all(axis=1).any()
