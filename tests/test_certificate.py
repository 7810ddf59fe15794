import json

import by_hand
import pytest

from polycert import Certificate, InputError, checker


def test_saving_and_loading_changes_nothing(tmp_path):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    by_hand.certificate("θ").save(first)
    assert Certificate.load(first) == by_hand.certificate("θ")
    Certificate.load(first).save(second)
    assert first.read_bytes() == second.read_bytes()
    assert '"states": ["θ"]'.encode() in first.read_bytes()


def test_the_layout_is_json_with_long_lists_broken():
    witness = {"rows": ["1 2 " * 20] * 3, "empty": [[], {}], 'a "key"': [[1, None], [True, "\n"]]}
    text = Certificate({}, witness).to_text()
    header = {"format": checker.FORMAT, "version": 1}
    assert json.loads(text) == header | {"claim": {}, "witness": witness}
    assert max(map(len, text.splitlines())) < 100


@pytest.mark.parametrize("content", [b"", b"[]", b"{}", b"\xff\xfe\x00", by_hand.PROBLEM.encode()])
def test_other_files_are_refused_by_name(tmp_path, content):
    (tmp_path / "other").write_bytes(content)
    with pytest.raises(InputError, match="other: not a certificate"):
        Certificate.load(tmp_path / "other")


def test_what_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(InputError, match="cannot read"):
            Certificate.load(path)
    with pytest.raises(InputError, match="found NoneType"):
        Certificate.load(None)
