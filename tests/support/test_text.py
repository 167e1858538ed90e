"""Files as people save them give back the text that was typed."""

from itertools import product
from pathlib import Path

import pytest

from phasetrack.support.text import decoded

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
BODIES = [
    "1,2\n3,4\n",
    *((EXAMPLES / x).read_text("utf-8") for x in ("mirror.tex", "laser_noise.csv")),
]
WESTERN = ["", "Gerät 2\n", "µ", "x²", "°", "Cramér–Rao “q”\n", "½ ± ¼\n", "ßüöä ÄÖÜ éèàç\n" * 3]
OTHER = ["S (rad/√Hz)\n", "α² × β − π ≤ ∞\n", "Привет, мир\n", "位相雑音の測定、データ\n"]


def texts(pieces):
    for body, piece, pad in product(BODIES, pieces, ("", " ")):
        yield from (piece + body + pad, body + piece + pad)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_the_text_comes_back(encoding):
    for text in texts(WESTERN if encoding == "cp1252" else WESTERN + OTHER):
        assert decoded(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [
        ("Привет, мир", "cp1251"),
        ("測定、データ", "shift_jis"),
        ("相位噪声", "gbk"),
        ("Åçè", "mac_roman"),
    ],
)
def test_a_comment_in_another_code_page_leaves_the_rest_alone(comment, encoding):
    for body, pad in product(BODIES, ("", " ")):
        assert decoded(f"% {comment}{pad}\n{body}".encode(encoding)).endswith(f"\n{body}")


def test_an_empty_file_and_padding_at_the_end_hold_no_text():
    assert [decoded(x) for x in (b"", b"\xef\xbb\xbf", b"1,2\n3,4\n\0\0\0\0")] == [
        "",
        "",
        "1,2\n3,4\n",
    ]
