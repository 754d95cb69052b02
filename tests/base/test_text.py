"""Bytes to text: every encoding that the manual names gives back exactly what was typed."""

import codecs

import pytest

from rcrisk.base.errors import InputError
from rcrisk.base.text import decode

ROWS = "K101;300;500;3x16;8/10\n" * 2000
TEXTS = {
    "one letter": "name\nş\n",
    "one letter, late": f"{ROWS}Kiriş;300;500\n{ROWS}",
    "a letter first": "İsim;b;h\nK1;30;50\n",
    "short": "title: Çatı kirişi\n",
    "long": "Eleman;Genişlik;Yükseklik;Üst donatı;Etriye aralığı\n" + ROWS.replace("K", "Kiriş "),
    "symbols in every row": "ad;b;h;üst;alt;etriye\n" + "K1;30;50;3Ø16;4Ø20;Ø8/10\n" * 40,
    "no line end": '{"title":"Döşeme"}',
    "names another encoding": "# encoding: utf-16\ntitle: Kiriş\n",
    "ASCII": "a,b\n1,2\n",
}
MARKS = {
    "utf-8": codecs.BOM_UTF8,
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
    "utf-32-le": codecs.BOM_UTF32_LE,
    "utf-32-be": codecs.BOM_UTF32_BE,
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("padding", ["", " "], ids=["as it is", "one byte more"])
def test_turkish_text_in_every_encoding(name, padding):
    """Only an even number of bytes can be mistaken for UTF-16, so both lengths are tried."""
    text = TEXTS[name] + padding
    for encoding in ("cp1254", "utf-8", "utf-16-le", "utf-16-be"):
        assert decode(text.encode(encoding), "a.csv") == text, encoding
    for encoding, mark in MARKS.items():
        assert decode(mark + text.encode(encoding), "a.csv") == text, encoding


@pytest.mark.parametrize("sign", "Φφ⌀Ø")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_diameter_sign_is_not_taken_for_another_encoding(sign, encoding):
    text = f"ad;{sign};b;h;etriye {sign}\nK1;16;30;50;8\n"
    assert decode(text.encode(encoding), "a.csv") == text


def test_an_empty_file_and_padding_at_the_end():
    assert decode(b"", "a.csv") == decode(codecs.BOM_UTF8, "a.csv") == ""
    assert decode("Kiriş\r\n".encode() + bytes(8), "a.csv") == "Kiriş\n"


@pytest.mark.parametrize(
    "data",
    [
        bytes(range(256)),
        b"name,width\nK1\0,300\n",
        b"name,width\nK\x81,300\n\n",
        codecs.BOM_UTF8 + "name\nKiriş\n".encode("cp1254"),
        "name\nKiriş\n".encode("utf-16")[:-1],
    ],
    ids=["binary", "a zero byte", "another code page", "a false mark", "half a letter"],
)
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match=r"a\.csv: not a text file"):
        decode(data, "a.csv")
