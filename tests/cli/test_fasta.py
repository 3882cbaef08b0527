"""FASTA as people have it."""

import gzip
import textwrap

import h5py
import pytest
from dna_reference import segment, simulate
from program import refusal, succeed

BASES = simulate(1, [25, 25], 0.5)
PLAIN = f">gene\n{BASES}\n"
WRAPPED = ">gene a description > with signs\n" + textwrap.fill(BASES, 7) + "\n"
SEVERAL = f">first\nACGT\n{PLAIN}>last one\nMEEPQ*\n"
CHEAP = ("-draws", 20, "-max_leaves", 5)


def read(folder, text, *options, **more):
    """The record's name, the first base's place, and the bases."""
    name = segment(folder, text, *CHEAP, *options, **more)["names"][0].removesuffix(":1")
    with h5py.File(folder / "tree.h5") as file:
        codes, start = file["extras/dna/sequence"][:].ravel(), file["extras/dna/region_start"][:].item()
    return name, start, "".join("ACGTN"[int(code)] for code in codes)


FORMS = {
    "lower case, wrapped": WRAPPED.lower(),
    "CRLF": WRAPPED.replace("\n", "\r\n"),
    "CR": WRAPPED.replace("\n", "\r"),
    "gzip": gzip.compress(WRAPPED.encode()),
    "RNA": PLAIN.replace("T", "U"),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": WRAPPED.encode("utf-16"),
    "blanks and comments": f"\n;old style\n> gene\n\n{BASES[:10]} {BASES[10:]}\t",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_bases(tmp_path, form):
    assert read(tmp_path, FORMS[form]) == ("gene", 1, BASES)


def test_other_codes_keep_their_place(tmp_path):
    assert read(tmp_path, "ACnRYSWKMBDHVXgt") == ("sequence", 1, "AC" + "N" * 12 + "GT")


def test_a_record_and_a_region_can_be_chosen(tmp_path):
    assert read(tmp_path, SEVERAL, "-record", "gene", ranks=2) == ("gene", 1, BASES)
    assert read(tmp_path, SEVERAL, "-region", "gene:11-50") == ("gene", 11, BASES[10:])
    assert read(tmp_path, ">chr\n" + "A" * 200000 + BASES, "-region", "200,001-200,050") == (
        "chr",
        200001,
        BASES,
    )


def test_bed_is_in_the_records_coordinates(tmp_path):
    read(tmp_path, ">chr\n" + "G" * 100 + "A" * 30 + "C" * 20, "-region", "101-150")
    succeed("export", tmp_path / "tree.h5", "-format", "bed", "-mode", 0, "-o", tmp_path / "mode.bed")
    rows = [
        line.split("\t")[:3]
        for line in (tmp_path / "mode.bed").read_text().splitlines()
        if line.startswith("chr")
    ]
    assert rows == [["chr", "100", "130"], ["chr", "130", "150"]]


REFUSED = {
    "several records": (SEVERAL, (), 1, "3 records (first, gene, last); choose one with -record"),
    "no such record": (SEVERAL, ("-record", "Gene"), 1, "it has first, gene, last"),
    "twins": (PLAIN + PLAIN, ("-record", "gene"), 1, "2 records named gene"),
    "protein": (SEVERAL, ("-record", "last"), 1, "line 6: 'E' is not a base"),
    "alignment": (">a\nAC--GT\n", (), 1, "gaps"),
    "FASTQ": ("@read\nACGT\n+\nIIII\n", (), 1, "FASTQ"),
    "title": ("DNA data\n" + PLAIN, (), 1, "line 2: there is text before the first header"),
    "empty": ("\n", (), 1, "no sequence"),
    "header alone": (">a\n", (), 1, "0 bases"),
    "all unknown": (">a\nNNNN\n", (), 1, "unknown"),
    "cut-off gzip": (gzip.compress(PLAIN.encode())[:-12], (), 1, "dna.fa"),
    "too long": (">a\n" + "ACGT" * 25001, (), 1, "the limit is 100000; choose a part, as in -region"),
    "region past the end": (PLAIN, ("-region", "40-51"), 1, "has 50 bases"),
    "region from 0": (PLAIN, ("-region", "0-20"), 2, "counted from 1"),
    "too many change points": (PLAIN, ("-max_change_points", 50), 2, "room for 49"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_bad_input_gets_one_clear_message(tmp_path, case):
    text, options, status, words = REFUSED[case]
    (tmp_path / "dna.fa").write_bytes(text if isinstance(text, bytes) else text.encode())
    ranks = 2 if case == "protein" else 1
    assert words in refusal(
        "segment", tmp_path / "dna.fa", *options, "-o", tmp_path / "tree.h5", status=status, ranks=ranks
    )
    assert not (tmp_path / "tree.h5").exists()
