import base64
import random

import pytest

from colonykit import ParameterError
from colonykit_server.token_file import read_tokens

HEX, OTHER = (random.Random(seed).randbytes(24).hex() for seed in (0, 1))
BASE64 = base64.b64encode(random.Random(2).randbytes(25)).decode()
PHRASE = "correct-horse-battery-staple"


def read(tmp_path, text):
    (tmp_path / "tokens").write_text(text, "utf-8")
    return read_tokens(tmp_path / "tokens")


@pytest.mark.parametrize("token", [HEX, BASE64, PHRASE])
@pytest.mark.parametrize("separator", [" ", "\t", "\xa0", ":", ": ", "=", " = ", ",", ";"])
@pytest.mark.parametrize(
    "comment", ["", "  # radiobiology-core", "\t#radiobiology-core", " #2 on the left", " #", " # Größe # 2"]
)
def test_a_comment_changes_nothing(tmp_path, token, separator, comment):
    assert read(tmp_path, f"# stations\n\n scanner-1{separator}{token}{comment}\n") == {"scanner-1": token}


@pytest.mark.parametrize(
    ("name", "token"),
    [
        ("scanner 2", PHRASE),
        ("scanner #2", HEX),
        ("lab # 12b scanner", PHRASE),
        ("scanner#2", HEX),
        ("Mikroskop Süd", HEX),
        ("radiobiology-core-scanner", PHRASE),
        ("Zeiss Axio-Observer-Z1-left", HEX),
        ("EpsonV850ProRoom12B", PHRASE),
        (OTHER, HEX),
        ("scanner", f"{HEX}#1"),
        ("scanner", "k3#9,x=Lq;7:vv0'Pz!"),
    ],
)
@pytest.mark.parametrize("comment", ["", " # left bench"])
def test_names_and_tokens_of_the_first_release_are_read_as_before(tmp_path, name, token, comment):
    assert read(tmp_path, f"{name} {token}{comment}") == {name: token}


def test_a_token_in_a_comment_is_not_admitted(tmp_path):
    assert read(tmp_path, f"#old {OTHER}\nnew {HEX} # was {OTHER}") == {"new": HEX}


def test_a_token_may_start_with_the_comment_sign_if_no_space_comes_before(tmp_path):
    assert read(tmp_path, f"scanner=#{HEX}") == {"scanner": f"#{HEX}"}


@pytest.mark.parametrize(
    "line",
    [
        f"scanner-1 {HEX} radiobiology-core",
        f"scanner-1 {PHRASE} radiobiology-core",
        f"scanner-1 {HEX}# radiobiology-core",
        f"scanner-1 {HEX} // radiobiology-core",
        f"scanner-1:{HEX} ; radiobiology-core",
        f"scanner-1,{HEX},radiobiology-core",
        f"scanner-1;{HEX};",
        f"scanner-1 {OTHER} {HEX}",
        f"{HEX} radiobiology-core",
        "0123456789abcdef radiobiology-core",
        "scanner radiobiology-core #k3)9,x=Lq;7:vv0'Pz!",
        f"scanner radiobiology-core #2 {HEX}",
        f'scanner-1 = "{HEX}"',
        f"; scanner-1 {HEX}",
        f"// scanner-1 {HEX}",
    ],
)
def test_a_line_with_two_readings_is_refused(tmp_path, line):
    with pytest.raises(ParameterError, match="line 2: it can be read in two ways") as caught:
        read(tmp_path, f"# stations\n{line}")
    assert not any(secret in str(caught.value) for secret in (HEX, PHRASE, "radiobiology"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nobody", "holds no token"),
        (HEX, "expected a name"),
        ("a short", "at least 16"),
        (f"a {HEX} note", "a comment starts with"),
        (f"a {HEX}é", "in ASCII"),
        ("scanner-1 # radiobiology-core", "expected a name"),
        (f"scanner-1 #{HEX}", "expected a name"),
        (f"scanner-1 #12{HEX}", "expected a name"),
        (f"scanner-1 # revoked {HEX}", "expected a name"),
        (f"a {HEX}\nb {HEX}", "line 2: the name or the token is used twice"),
        (f"a {HEX}\na {OTHER}", "line 2: the name or the token is used twice"),
    ],
)
def test_a_bad_file_is_refused_without_repeating_it(tmp_path, text, cause):
    with pytest.raises(ParameterError, match=cause) as caught:
        read(tmp_path, text)
    assert HEX[:8] not in str(caught.value)
