"""Problem files."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import neuroform as nf
from neuroform.reports.problem import problem_file

TEXT = """# Radii in µm
problem = "cable-attenuation"
minimize = "volume"
constraints = ["attenuation <= most"]
[params]
length = 800
[constants]
most = 2.0
"""
POSED = nf.CableAttenuation(length=800).subject_to("attenuation <= most", most=2).minimize("volume")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "p.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert nf.pose(tmp_path / "p.toml") == POSED


def test_no_break_spaces_count_as_spaces(tmp_path):
    (tmp_path / "p.toml").write_text(TEXT.replace(" = ", "\xa0=\xa0"), encoding="utf-8")
    assert nf.pose(tmp_path / "p.toml") == POSED


def test_options_override_and_add_to_a_file(tmp_path):
    (tmp_path / "p.toml").write_text(TEXT, encoding="utf-8")
    problem = nf.pose(str(tmp_path / "p.toml"), {"most": "3"}, constraints=["radius <= 2"], minimize="area")
    assert problem == POSED.replace(most=3).subject_to("radius <= 2").minimize("area")


def test_paths_are_relative_to_the_file(tmp_path):
    (tmp_path / "p.toml").write_text('problem = "cable-response"\n[params]\nradius = "data/fibre.csv"\n')
    assert nf.pose(tmp_path / "p.toml").radius == tmp_path / "data/fibre.csv"


@pytest.mark.parametrize("kind", nf.list_problems().values(), ids=lambda kind: kind.name)
def test_the_printed_file_poses_the_default_problem(tmp_path, kind):
    (tmp_path / "p.toml").write_text(problem_file(kind), encoding="utf-8")
    assert nf.pose(tmp_path / "p.toml") == kind()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (bytes(range(256)), "binary"),
        (b"problem = cable", "line 1"),
        (b"[params]\nlength = 3", "names no problem"),
        (b'problem = "cable-decy"', "Did you mean 'cable-decay'"),
        (b'problem = "cable-decay"\nconstraint = []', "Did you mean 'constraints'"),
        (b'problem = "cable-decay"\nconstraints = [3]', "list of expressions"),
        (b'problem = "cable-decay"\n[params]\nconstraints = []', "Move it above"),
        (b'problem = "cable-decay"\n[params]\nlength = inf', "finite"),
        (b'problem = "cable-decay"\n[params]\nlength = {a = 1}', "finite"),
        (b'problem = "cable-decay"\n[constants]\nlength = 5', "already has a meaning"),
        (b'format = 2\nproblem = "cable-decay"', "format 2"),
    ],
)
def test_a_broken_file_is_refused_by_name(tmp_path, content, message):
    (tmp_path / "p.toml").write_bytes(content)
    with pytest.raises(nf.InputError, match=rf"(?s)p\.toml.*{message}"):
        nf.pose(tmp_path / "p.toml")


@settings(max_examples=300)
@given(
    st.integers(0, len(TEXT)), st.integers(0, 12), st.binary(max_size=4) | st.sampled_from([b"[", b'"', b"\n", b"="])
)
def test_a_damaged_file_gives_a_problem_or_a_refusal(tmp_path, place, cut, inserted):
    content = TEXT.encode()
    (tmp_path / "p.toml").write_bytes(content[:place] + inserted + content[place + cut :])
    try:
        assert isinstance(nf.pose(tmp_path / "p.toml"), nf.Problem)
    except nf.InputError as error:
        assert "p.toml" in str(error)
