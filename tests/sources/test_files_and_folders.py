import json
import os
from pathlib import Path

import pytest

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.sources import Source, limits, read_sources

OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(100)


def headings(source):
    return [line[8:] for line in source.text.split("\n") if line.startswith("# File: ")]


@pytest.mark.parametrize("name", ["a.md", "a.txt", "a.Rmd", "a.qmd", "a.tex", "a.py", "README"])
def test_one_text_file_keeps_its_lines(read, name):
    content = "\r\n#Model  \r\n\r\n\tθ = 1\r\n\r\n".encode("utf-16")
    assert read(name, content) == Source("\n#Model  \n\n\tθ = 1\n", [])


def test_a_guessed_code_page_is_reported(read):
    source = read("a.md", "café".encode("cp1252"))
    assert source.text == "café\n"
    assert "read as cp1252" in source.warnings[0]


def test_linked_pictures_are_reported_by_line(read):
    assert "picture (source.md line 2)" in read("a.md", "Growth:\n![](eq.png)\n").warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b" \n", "is empty"),
        (bytes(range(256)), "binary file"),
        (OLE, r"old binary format.*\.docx"),
        (OLE + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (b"\x89PNG\r\n", "is a picture"),
        (b"\x1f\x8b\x08", "Unpack it"),
        (b"PK\x03\x04 cut", "damaged"),
        (b"%PDF-1.4 cut", "damaged PDF"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"a" * (limits.MAX_CHARACTERS + 1), "limit of 2,000,000 characters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_refused_by_cause(read, content, cause):
    with pytest.raises(VisaError, match=rf"odd\.md .*{cause}"):
        read("odd.md", content)


def test_missing_paths_and_empty_folders(tmp_path):
    for paths, cause in [
        ([], "No source"),
        ([tmp_path / "gone.md"], "does not exist"),
        ([Path("https://example.org/odd.pdf")], "Download it"),
        ([tmp_path], "no file that can be read"),
    ]:
        with pytest.raises(VisaError, match=cause):
            read_sources(paths)


def test_several_files_keep_the_given_order_and_are_read_once(save):
    text, code = save("z.md", "Sheep graze.\n"), save("a.py", "# rate\nr = 1\n")
    assert read_sources([text, code, text]).text == (
        "# File: z.md\n\nSheep graze.\n\n# File: a.py\n\n```\n# rate\nr = 1\n```\n"
    )


def test_names_do_not_depend_on_where_the_files_lie(save, tmp_path, monkeypatch):
    paths = [save("home/ann/docs/odd.md", "One"), save("mnt/code/odd.md", "Two")]
    source = read_sources(paths)
    assert headings(source) == ["docs/odd.md", "code/odd.md"]
    monkeypatch.chdir(tmp_path / "mnt")
    assert read_sources([Path("../home/ann/docs/odd.md"), Path("code/odd.md")]) == source


def test_a_folder_is_read_in_a_fixed_order(save, tmp_path):
    for name in ["src/b.py", "part10.md", "Part2.md", "README.md", "a.md"]:
        save(name, "text")
    expected = ["README.md", "a.md", "Part2.md", "part10.md", "src/b.py"]
    assert headings(read_sources([tmp_path])) == expected


def test_a_folder_leaves_out_and_names_what_does_not_belong(save, tmp_path):
    save("m/odd.md", "Sheep graze.")
    unwanted = [".env", "prod.env", "credentials.json", "id_rsa", ".git/config", "LICENSE"]
    for name in [*unwanted, "node_modules/x.js", "py/pyvenv.cfg"]:
        save(f"m/{name}", "unwanted")
    save("m/blob", bytes(range(256)))
    save("m/old.doc", OLE)
    (tmp_path / "m/out.md").symlink_to(save("private.md", "unwanted"))
    (tmp_path / "m/notes.md").symlink_to(tmp_path / "m/.env")
    (tmp_path / "m/loop").symlink_to(tmp_path / "m")
    os.mkfifo(tmp_path / "m/pipe")
    source = read_sources([tmp_path / "m"])
    assert source.text == "Sheep graze.\n"
    for path in (tmp_path / "m").iterdir():
        assert (path.name in " ".join(source.warnings)) == (path.name != "odd.md")


@pytest.mark.parametrize("output", ["run", "."])
def test_a_run_in_the_folder_does_not_change_the_text(save, tmp_path, output):
    save("odd.md", "Sheep graze.")
    run = RunFolder(tmp_path / output)
    run.claim("origin")
    for name in ("source.md", "spec.md", "project/main.py", "exchange/01.request.md"):
        save(f"{output}/{name}", "ours")
    assert read_sources([tmp_path]).text == "Sheep graze.\n"


def test_a_named_credentials_file_is_refused(read):
    with pytest.raises(VisaError, match="credentials"):
        read(".env", "A=1")


@pytest.mark.parametrize(
    "line",
    [
        "key = 'sk-" + "hunter2" * 5 + "'",
        'API_KEY = "hunter2hunter2"',
        "password: hunter2hunter2",
        "db = 'postgres://ann:hunter2@localhost/db'",
        "-----BEGIN RSA PRIVATE KEY-----\nhunter2\n-----END RSA PRIVATE KEY-----",
    ],
)
def test_keys_inside_a_file_are_masked_and_lines_stay(read, line):
    source = read("model.py", f"{line}\nrate = 0.5\n")
    assert "hunter2" not in source.text
    assert source.text.split("\n")[line.count("\n") + 1] == "rate = 0.5"
    assert "key or password" in source.warnings[0]


def test_ordinary_words_are_not_masked(read):
    text = 'risk-aversion-of-the-2nd-generation = 1\ntoken = "resource"\napi_key = load_key()\n'
    assert read("model.py", text) == Source(text, [])


def test_long_data_is_a_sample_in_a_folder_and_when_named(save, tmp_path):
    save("a.md", "Sheep graze.")
    data = save("b.csv", "x,y\n" + "10,20\n" * 5000)
    source = read_sources([tmp_path])
    assert source.text.count("10,20") == 19
    assert source.text.split("\n")[27] == "[NOT READ: remainder of a data file; 5001 lines in all]"
    assert "source.md line 28" in source.warnings[0]
    assert read_sources([tmp_path, data]).text.count("10,20") == 19


def test_latex_includes_are_followed_within_the_folder(save):
    save("paper/parts/a.tex", r"First \input{parts/b} \input{main}")
    save("paper/parts/b.tex", "Second")
    save("paper/draft.tex", "unwanted")
    save("other.tex", "unwanted")
    main = save("paper/main.tex", "\\input{parts/a}\n% \\input{draft}\n\\include{../other}")
    source = read_sources([main])
    assert headings(source) == ["main.tex", "parts/a.tex", "parts/b.tex"]
    assert source.warnings == [
        "main.tex includes files that were not read: ../other.tex. Add them to --from."
    ]


def test_a_notebook_loses_its_outputs(read):
    cells = [
        {"cell_type": "markdown", "source": ["# Sheep\n", "They graze."]},
        {"cell_type": "code", "source": "n = 5", "outputs": ["noise"]},
    ]
    text = read("m.ipynb", json.dumps({"cells": cells})).text
    assert text == "# Sheep\nThey graze.\n\n```\nn = 5\n```\n"


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_FILES", "3 files"), ("MAX_CHARACTERS", "3 characters"), ("MAX_TOTAL_BYTES", "0 MB")],
)
def test_limits_hold_across_files(save, tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 3)
    for name in "abcd":
        save(f"{name}.md", "x")
    with pytest.raises(VisaError, match=f"limit of {message}"):
        read_sources([tmp_path])


def test_folder_depth_is_limited(save, tmp_path):
    save("d/" * (limits.MAX_FOLDER_DEPTH + 1) + "a.md", "x")
    with pytest.raises(VisaError, match="deeper than the limit"):
        read_sources([tmp_path])
