"""The paper's horse race, against figures from a separate implementation of its appendix."""

import pytest

import mfs_cli

EXACT = {
    "AR(3)": (0.306828, -84.4255, 0.306828, -84.4255),
    "CU": (0.302045, -82.9708, 0.268012, -75.9387),
    "EMP": (0.278918, -79.3053, 0.265201, -77.0817),
    "IP": (0.271793, -78.9735, 0.229293, -66.2704),
    "Pool": (0.250962, -76.1645, 0.212136, -70.4372),
}
MIDAS_AVERAGES = {
    "U-MIDAS": (0.2774, 0.2244),
    "U-MIDAS+AR(1)": (0.2869, 0.2313),
    "U-MIDAS+AR(3)": (0.3181, 0.2419),
}


def race(out, *overrides):
    return mfs_cli.run("paper", out=out, overrides=overrides).set_index(["model", "timing"])


def test_the_2016_vintage_reproduces_the_table(shared, tmp_path):
    scores = race(tmp_path, f"data={shared / 'data/us_2016-08.csv'}")
    for model, figures in EXACT.items():
        assert list(scores.loc[model, "msne"]) == pytest.approx(figures[::2], abs=5e-7)
        assert list(scores.loc[model, "log_score"]) == pytest.approx(figures[1::2], abs=5e-5)
    for family, figures in MIDAS_AVERAGES.items():
        assert list(scores.loc[f"{family} Ave.", "msne"]) == pytest.approx(figures, abs=5e-5)
    early, late = scores.loc["MFS", "lead0"], scores.loc["MFS", "lead2"]
    assert 0.258 <= early["msne"] <= 0.274 and -77.0 <= early["log_score"] <= -74.0
    assert 0.211 <= late["msne"] <= 0.226 and -66.3 <= late["log_score"] <= -63.2
    assert scores.loc["MF-VAR Ave.", "lead2"]["msne"] < EXACT["AR(3)"][2]


def test_the_embedded_data_tell_the_same_story(tmp_path):
    msne = race(tmp_path, "benchmarks.MF-VAR=null")["msne"]
    assert msne["AR(3)", "lead0"] == pytest.approx(0.3094, abs=5e-5)
    assert list(msne["MFS"]) == pytest.approx([0.258, 0.224], abs=0.008)
