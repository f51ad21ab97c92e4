"""A compressed file or an archive loads whole, or not at all."""
import bz2
import gzip
import io
import lzma
import subprocess
import tarfile
import zipfile

import pytest

from harness import dipload, graph_names, quads

OLD, FIRST, SECOND = (f"<urn:{name}> <urn:p> <urn:o> .\n".encode() for name in ("old", "first", "second"))
BOTH = [FIRST.decode().strip(), SECOND.decode().strip()]


def zstd(data, *flags):
    return subprocess.run(["zstd", "-c", *flags], input=data, capture_output=True, check=True).stdout


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def tarred(files, style=tarfile.PAX_FORMAT):
    """A text in place of a file's bytes is the target of a link."""
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=style) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            if isinstance(content, str):
                entry.type, entry.linkname, content = tarfile.SYMTYPE, content, b""
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return out.getvalue()


COMPRESSORS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstd}
PACKERS = {**COMPRESSORS, "zip": lambda data: zipped({"a.nt": data}),
           "tar": lambda data: tarred({"a.nt": data})}


@pytest.fixture
def refusal(db, save, tmp_path):
    """The message for a file that even a lenient load must refuse, and that must replace nothing."""
    def load(name, content):
        dipload(*db, "-", stdin=OLD)
        done = dipload(*db, "--replace", "--lenient", save(name, content), status=1, cwd=tmp_path)
        assert quads(db) == [OLD.decode().strip()] and name in done.stderr
        return done.stderr
    return load


@pytest.mark.parametrize("ending", PACKERS)
@pytest.mark.parametrize("rest", ["damaged header", "first bytes", "one byte", "text"])
def test_bytes_left_over_are_an_error(refusal, ending, rest):
    pack = PACKERS[ending]
    left = {"damaged header": b"?" + pack(SECOND)[1:], "first bytes": pack(SECOND)[:3], "one byte": b"x",
            "text": SECOND}[rest]
    assert "damaged or cut short" in refusal(f"data.nt.{ending}", pack(FIRST) + left)


@pytest.mark.parametrize("ending", ["gz", "bz2", "zst"])
def test_a_stream_that_became_zeros_is_an_error(refusal, ending):
    pack = COMPRESSORS[ending]
    assert "damaged" in refusal(f"data.nt.{ending}", pack(FIRST) + bytes(len(pack(OLD))) + pack(SECOND))


@pytest.mark.parametrize("ending", COMPRESSORS)
def test_streams_in_a_row_and_padding_load(db, save, ending):
    pack = COMPRESSORS[ending]
    between = bytes(8) if ending == "xz" else b""
    dipload(*db, save(f"data.nt.{ending}", pack(FIRST) + between + pack(b"") + pack(SECOND) + bytes(512)))
    assert quads(db) == BOTH


@pytest.mark.parametrize("ending", ["zip", "tar"])
def test_archives_that_were_joined_are_an_error(refusal, ending):
    assert "damaged" in refusal(f"data.{ending}", PACKERS[ending](FIRST) + PACKERS[ending](SECOND))


def test_a_zip_entry_with_a_damaged_header_is_missed(refusal):
    whole = zipped({"a.nt": FIRST, "b.nt": SECOND, "c.nt": OLD})
    second = whole.index(b"PK\3\4", 4)
    assert "entries found: 2" in refusal("data.zip", whole[:second] + b"??" + whole[second + 2:])


def test_a_tar_header_that_became_zeros_is_not_the_end(refusal):
    whole = tarred({"a.nt": FIRST, "b.nt": SECOND}, tarfile.USTAR_FORMAT)
    assert "left over" in refusal("data.tar", whole[:1024] + bytes(512) + whole[1536:])


def test_a_damaged_archive_in_a_folder_is_not_skipped(db, save):
    save("data/b.zip", b"??" + zipped({"b.nt": SECOND})[2:])
    assert "b.zip is damaged" in dipload(*db, save("data/a.nt", FIRST).parent, status=1).stderr


def test_zip_files_of_every_kind_load(db, save):
    many = zipped({"a.nt": FIRST, **{f".{n}": b"" for n in range(66_000)}})
    assert b"PK\6\6" in many[-200:]
    comment = b"made by a test"
    commented = zipped({"b.nt": SECOND})[:-2] + len(comment).to_bytes(2, "little") + comment + bytes(100)
    dipload(*db, save("many.zip", many), save("commented.zip", commented), save("empty.zip", zipped({})))
    assert quads(db) == BOTH


def test_a_long_zstd_window(db, save):
    dipload(*db, save("data.nt.zst", zstd(FIRST + SECOND, "--long=31")))
    assert quads(db) == BOTH


@pytest.mark.parametrize("ending, pack", [("zip", zipped), ("tar", tarred)])
def test_names_that_are_not_ascii(db, save, ending, pack):
    files = {"données/été.nt": FIRST, "数据.ttl": b"[] <urn:p> 1 .", "__MACOSX/._été.nt": b"\0\5junk"}
    source = save(f"data.{ending}", pack(files))
    dipload(*db, "--graph-per-file", source)
    assert graph_names(db) == [f"<{(source / name).as_uri()}>" for name in ("数据.ttl", "données/été.nt")]


def test_a_zip_name_in_the_old_code_page(db, save):
    source = save("data.zip", zipped({"caf_.nt": FIRST}).replace(b"caf_", "café".encode("cp437")))
    dipload(*db, "--graph-per-file", source)
    assert graph_names(db) == [f"<{(source / 'café.nt').as_uri()}>"]


def test_a_link_in_an_archive_is_not_dropped_in_silence(db, save):
    source = save("data.tar", tarred({"v1.nt": FIRST, "latest.nt": "v1.nt"}))
    assert "latest.nt: it is a link" in dipload(*db, source).stderr
    assert "latest.nt: it is a link" in dipload(*db, "--graph-per-file", source, status=1).stderr


@pytest.mark.parametrize("ending", PACKERS)
def test_the_load_operation_unpacks(services, site, ending):
    packed = PACKERS[ending](FIRST + SECOND)
    site.pages[f"/whole.nt.{ending}"] = (200, {"Content-Type": "application/octet-stream"}, packed)
    site.pages[f"/more.nt.{ending}"] = (200, {}, packed + b"x")
    master = services.master(f'[remote]\nallow = ["{site.address}"]\n')
    reply = master.update(f"LOAD <{site.url}/more.nt.{ending}>")
    assert reply.status == 400 and "damaged" in reply.text and quads(master.target) == []
    master.change(f"LOAD SILENT <{site.url}/whole.nt.{ending}> INTO GRAPH <urn:g>")
    assert quads(master.target) == [line[:-1] + "<urn:g> ." for line in BOTH]


def test_hidden_subfolders_are_left_out_in_s3_as_on_disk(s3, db):
    s3.put({".set/a.nt": FIRST, ".set/sub/b.nt": SECOND, ".set/.ipynb_checkpoints/a.nt": OLD,
            ".set/sub/__MACOSX/b.nt": OLD, ".set/.c.nt": OLD})
    dipload(*db, "s3://data/.set/")
    assert quads(db) == BOTH
