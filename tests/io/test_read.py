"""The options of `read`, its account and its doubts."""

import bz2
import gzip
import io
import json
import lzma
import re
import sys
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import landfit as lf
from landfit._util import limits
from landfit.io import environments, write_table
from tests.io import samples

SQUARE = "genotype,fitness\n00,0\n01,-1\n10,2\n11,4\n"
FRAME = pd.DataFrame({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "fitness": [0, -1, 2, 4.5]})


def read(text, **options):
    return lf.read(io.StringIO(text), **options)


def doubts(text, **options):
    return " ".join(read(text, **options).reading.warnings)


def square(header, *rows):
    return "\n".join(
        [header, *(f"{g},{row}" for g, row in zip(("00", "01", "10", "11"), rows, strict=True))]
    )


def test_standard_input_gzip_and_zip(tmp_path, monkeypatch):
    packed = gzip.compress(SQUARE.encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", SQUARE)
    assert lf.read("-").describe()["source"] == "standard input"
    assert lf.read(tmp_path / "a.zip").fitness.tolist() == [0, -1, 2, 4]


def test_bzip2_at_any_level_and_xz():
    text = SQUARE.encode()
    for packed in (bz2.compress(text, 1), bz2.compress(text, 9), lzma.compress(text)):
        assert lf.read(io.BytesIO(packed)).fitness.tolist() == [0, -1, 2, 4]


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_sheets(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Our data"]}).to_excel(book, sheet_name="Notes")
        FRAME.to_excel(book, sheet_name="LB")
        FRAME.assign(fitness=-FRAME.fitness).to_excel(book, sheet_name="M9", startcol=2)
    with pytest.raises(lf.LandfitError, match=r'"LB", "M9".*--sheet'):
        lf.read(path)
    assert lf.read(path, sheet="m9").fitness[3] == lf.read(path, sheet=2).fitness[3] == -4.5
    assert {name: land.fitness[3] for name, land in environments(path).items()} == {
        "LB": 4.5,
        "M9": -4.5,
    }


def test_xls():
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for i, row in enumerate([("genotype", "W"), (0, 0.5), (1, "1,5"), (10, 2), (11, 3)]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(file := io.BytesIO())
    assert lf.read(io.BytesIO(file.getvalue())).fitness.tolist() == [0.5, 1.5, 2, 3]


def test_cells_merged_down_a_column(tmp_path):
    FRAME.set_index(["a", "b"]).to_excel(tmp_path / "a.xlsx", merge_cells=True)
    assert lf.read(tmp_path / "a.xlsx").fitness.tolist() == FRAME.fitness.tolist()


def test_frames_with_any_index_or_types():
    by_genotype = pd.DataFrame({"y": FRAME.fitness.to_numpy()}, ["00", "01", "10", "11"])
    for frame in (
        FRAME.set_index(["a", "b"]), by_genotype, FRAME.convert_dtypes(), FRAME.astype("category"),
        pd.DataFrame(FRAME.to_numpy()), FRAME.astype({"a": bool, "b": bool}),
    ):  # fmt: skip
        assert lf.Landscape.from_frame(frame).fitness.tolist() == FRAME.fitness.tolist()


def test_a_code_page_is_guessed_with_a_note_or_given():
    data = "ген,b,y\n0,0,1\n0,1,-2\n1,0,3\n1,1,4\n".encode("cp1251")
    assert "Windows-1252" in lf.read(io.BytesIO(data)).reading.notes[0]
    assert lf.read(io.BytesIO(data), encoding="cp1251").loci == ("ген", "b")


def test_columns_by_position_or_by_part_of_their_name():
    assert (
        read(square("", "1.5,7", "2.5,8", "3.5,9", "4.5,6.5"), genotype=0, fitness=2).fitness[3]
        == 6.5
    )
    wide = square("genotype,Growth in LB,Growth in M9", "1,2", "3,4", "5,6", "7,8")
    assert read(wide, fitness="m9").fitness.tolist() == [2, 4, 6, 8]
    with pytest.raises(lf.LandfitError, match=r'no column "YPD" for fitness.*"Growth in LB"'):
        read(wide, fitness="YPD")
    with pytest.raises(lf.LandfitError, match="no single column"):
        read(wide, fitness="growth")


def test_a_genotype_in_two_parts():
    heavy, light = ("AA", "AC", "CA"), ("GG", "GT", "TG")
    rows = [f"{h},{g},{i}.{j}" for i, h in enumerate(heavy) for j, g in enumerate(light)]
    text = "\n".join(["heavy_seq,light_seq,y", *rows])
    with pytest.raises(lf.LandfitError, match="light_seq"):
        read(text)
    land = read(text, genotype=["heavy_seq", "light_seq"])
    assert (land.n_loci, land.n_observed) == (4, 9)


@pytest.mark.parametrize(
    ("cells", "options", "last"),
    [
        (("1,200", "1,300", "1,400", "1,500"), {"decimal": ","}, 1.5),
        (("1,200", "1,300", "1,400", "1,500"), {"decimal": "."}, 1500),
        (("0,200", "1,300", "1,400", "1,500"), {}, 1.5),
        (("0.5", "12", "1,400", "1,500"), {}, 1500),
        (("0,5", "12", "1.400", "1.500,5"), {}, 1500.5),
        (("1", "2", "3", "1 500"), {}, 1500),
        (("1", "2", "3", "1.5×10^3"), {}, 1500),
    ],
)
def test_separators_in_numbers(cells, options, last):
    assert read(square("x,y", *(f'"{cell}"' for cell in cells)), **options).fitness[3] == last


@pytest.mark.parametrize("gap", ["", "NA", "nan", "n.d.", "#N/A", "-", "m", "NULL"])
def test_usual_gaps_are_counted(gap):
    land = read(SQUARE.replace("4", gap))
    assert (land.n_observed, land.describe()["reading"]["left_out"]) == (3, {"no value": 1})


def test_gaps_of_ones_own():
    assert read(SQUARE.replace("4", "dead"), missing="Dead").n_observed == 3
    assert read(SQUARE.replace("4", "-999.0"), missing=[-999]).n_observed == 3


def test_the_account_names_what_was_left_out():
    land = read(
        "id,mutant,score,SE\n1,WT,0,.1\n2,A1C,1,.1\n3,D2E,2,.1\n4,A1C:D2E,3,.1\n5,A1A,0.5,.1\n"
        "6,A1*,4,.1\n7,D2del,5,.1\n8,D2?,6,.1\n9,NA,7,.1\n10,A1G,,\n"
    )
    account = json.loads(json.dumps(land.describe(), allow_nan=False))
    reasons = ["no value", "stop codon", "indel", "unknown residue", "no genotype"]
    assert account["reading"]["left_out"] == dict.fromkeys(reasons, 1)
    assert account["reading"]["rows_merged"] == 1
    assert account["reading"]["columns"] == {
        "genotype": ["mutant"], "fitness": ["score"], "errors": ["SE"], "ignored": ["id"],
    }  # fmt: skip
    assert all(f"1 row ({reason})" in " ".join(account["lines"]) for reason in reasons)
    assert land.fitness.tolist() == [0.25, 2, 1, 3]


def test_sequences_with_stops_indels_and_unknown_residues():
    sequences = ["MAK*", "MAR*", "MCK*", "MCR*", "M*K*", "MK*", "M-K*", "MXR*", "MAKW"]
    land = read("seq,y\n" + "".join(f"{s},{i}.5\n" for i, s in enumerate(sequences)))
    assert land.genotypes.tolist() == ["AK", "AR", "CK", "CR"]
    assert land.reading.details["left_out"] == {"indel": 2, "stop codon": 2, "unknown residue": 1}


def test_NA_can_be_residues():
    assert read("seq,y\nNA,1.5\nND,2.5\nQA,3.5\nQD,4.5\n").genotypes.tolist()[:2] == ["NA", "ND"]


def test_the_wild_type():
    letters = "name,seq,y\nparent A,VD,0.5\nb,VA,1.5\nc,AD,2.5\nd,AA,3.5\n"
    assert read(letters).wildtype == "AA"
    assert "commonest" in read(letters).describe()["lines"][1]
    assert (
        read(letters, wildtype="vd").wildtype == read(letters, wildtype="parent A").wildtype == "VD"
    )
    assert read(letters.replace("parent A", "WT")).wildtype == "VD"
    assert (
        read(
            letters.replace("VD", "WT")
            .replace("VA", "VAC")
            .replace("AD", "ADC")
            .replace("AA", "AAC"),
            wildtype="VDC",
        ).fitness[0]
        == 0.5
    )
    without_row = read("mutant,y\nV1A,1.5\nD2A,2.5\nV1A:D2A,3.5\n")
    assert (without_row.wildtype, without_row.n_observed) == ("VD", 3)
    with pytest.raises(lf.LandfitError, match='wildtype has "Q"'):
        read(letters, wildtype="QD")


def test_logs_come_before_the_mean_and_the_sign_after():
    land = read(square("x,rep1,rep2", "1,100", "2,50", "3,3", "4,"), log=True, lower_is_fitter=True)
    np.testing.assert_allclose(land.fitness, -np.log([10, 10, 3, 4]))
    assert land.fitness[0] == land.fitness[1]
    assert "natural log" in land.describe()["lines"][1]
    assert "lower is fitter" in land.describe()["lines"][1]


def test_the_log_of_zero_names_the_lines():
    with pytest.raises(
        lf.LandfitError, match=r'2 values in column "fitness".*\(lines 2, 3\).*--log'
    ):
        read(SQUARE, log=True)


@pytest.mark.parametrize(
    ("header", "errors", "options"),
    [
        ("x,y,se", "0.2", {}),
        ("x,growth,growth_SEM", "0.2", {}),
        ("x,y,Std. Error", "0.2", {}),
        ("x,y,y_var", "0.04", {}),
        ("x,y,SD,n", "0.4,4", {}),
        ("x,y,spread", "0.2", {"se": "spread"}),
        ("x,y,spread", "0.04", {"variance": "spread"}),
    ],
)
def test_errors_go_through_the_log_by_the_delta_method(header, errors, options):
    text = square(header, *(f"{value},{errors}" for value in (1.0, 2.5, 4, 8)))
    np.testing.assert_allclose(read(text, **options).se, 0.2)
    np.testing.assert_allclose(read(text, log=True, **options).se, 0.2 / np.array([1, 2.5, 4, 8]))


def test_a_deviation_alone_is_not_a_standard_error():
    land = read(square("x,y,sd", "1.5,.1", "2.5,.2", "3.5,.1", "4.5,.3"))
    assert land.se is None
    assert "--se" in " ".join(land.reading.notes)


def test_errors_belong_to_their_own_environment():
    text = square("x,LB,,M9,\ngenotype,mean,se,mean,se", *["1.5,0.1,2.5,0.2"] * 4)
    assert {name: land.se[0] for name, land in environments(io.StringIO(text)).items()} == {
        "LB mean": 0.1, "M9 mean": 0.2,
    }  # fmt: skip


def test_tables_side_by_side():
    text = "genotype,LB,,genotype,M9\n00,.1,,11,.8\n01,.2,,10,.7\n10,.3,,01,.6\n11,.4,,00,.5\n"
    assert read(text, fitness="M9").fitness.tolist() == [0.5, 0.6, 0.7, 0.8]


LONG = pd.concat(
    FRAME.assign(species=species, T=heat, fitness=FRAME.fitness + heat * sign)
    for species, sign in (("E. coli", 1), ("yeast", -1))
    for heat in (30, 37)
)


def test_where_chooses_among_rows():
    assert lf.read(LONG, where={"Species": "e. coli", "T": "37.0"}).fitness[0] == 37
    assert lf.read(LONG, where={"species": "yeast"}, ignore="T").fitness[0] == -33.5
    with pytest.raises(lf.LandfitError, match=r'No row has "fly".*"E. coli", "yeast"'):
        lf.read(LONG, where={"species": "fly"})


def test_where_keeps_a_row_whose_label_slipped_but_not_another_condition():
    def rows(g, f):
        return f"{g},{'mm.' if g == '101' else 'mM'},{f}\n{g},MM,{-f}"

    samples.assert_is_the_sample(read(samples.table("x,unit,y", rows), where={"unit": "mM"}))


def test_every_environment_of_a_long_or_wide_table():
    assert {name: land.fitness[0] for name, land in environments(LONG).items()} == {
        "E. coli, 30": 30, "E. coli, 37": 37, "yeast, 30": -30, "yeast, 37": -37,
    }  # fmt: skip
    wide = square("x,LB_rep1,LB_rep2,M9_rep1,M9_rep2", *["1.5,2.5,5,7"] * 4)
    found = environments(io.StringIO(wide))
    assert {name: land.fitness[0] for name, land in found.items()} == {"LB": 2, "M9": 6}
    assert list(environments(FRAME)) == ["fitness"]


def test_raw_fitness_is_doubted_until_it_is_logged():
    relative = square("x,y", 1, 0.8, 0.9, 0.55)
    with pytest.warns(lf.LandfitWarning, match="raw fitness"):
        read(relative)
    assert not doubts(relative, log=True)
    assert not doubts(relative, ranks_only=True)
    assert not doubts(relative.replace("x,y", "x,ln W"))
    assert "logs already" in doubts(relative.replace("x,y", "x,ln W"), log=True)


def test_simulated_logs_are_not_doubted_but_their_exponentials_are():
    model = lf.RMF(mu_a=1, sigma_a=0.3, sigma_hoc=0.5)
    logs = [model.simulate(5, rng=seed).to_frame() for seed in range(20)]
    assert any(frame.fitness.min() > 0 for frame in logs)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for frame in logs:
            lf.read(frame)
    raw = [lf.read(frame.assign(fitness=np.exp(frame.fitness))) for frame in logs]
    assert all(land.reading.warnings for land in raw)


def test_other_doubts():
    assert "--lower-is-fitter" in doubts(SQUARE.replace("fitness", "log10Kd"))
    assert not doubts(SQUARE.replace("fitness", "-log10(Kd)"))
    assert "no genotype" in doubts(SQUARE + ",5\n")
    assert "header is repeated" in doubts(SQUARE + SQUARE)
    frame = lf.HoC().simulate(4, rng=0).to_frame()
    frame.insert(0, "viable", (frame.fitness > 0).astype(int))
    assert '"viable" never changes alone' in doubts(frame.to_csv())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0", "not a table"),
        (gzip.compress(SQUARE.encode())[:-9], "cut short"),
        (b"PK\x03\x04 and no more", "cut short"),
        (b"\xd0\xcf\x11\xe0 and no more", "cannot be opened"),
        (SQUARE.encode("utf-16")[:-1], "not valid utf-16"),
    ],
    ids=["image", "gzip", "xlsx", "xls", "utf-16"],
)
def test_binary_and_truncated_files(tmp_path, data, message):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(lf.LandfitError, match=f"^a.csv: .*{message}"):
        lf.read(tmp_path / "a.csv")


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(lf.LandfitError, match="no file"):
        lf.read(tmp_path / "a.csv")
    with pytest.raises(lf.LandfitError, match="cannot be read"):
        lf.read(tmp_path)


@pytest.mark.parametrize(
    ("unit", "limit"),
    [("bytes", 200), ("rows", 50), ("columns", 1), ("sites", 1), ("rows × sites", 9)],
)
def test_limits(monkeypatch, unit, limit):
    monkeypatch.setitem(limits.LIMITS, unit, limit)
    packed = gzip.compress((SQUARE + "00,1\n" * 100).encode())
    assert len(packed) < 200
    with pytest.raises(lf.LandfitError, match=f"more than {limit} {unit}"):
        lf.read(io.BytesIO(packed))


def test_a_stray_cell_far_away_is_refused_at_once(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        FRAME.to_excel(book)
        book.sheets["Sheet1"]["XFD1000000"] = 1
    with pytest.raises(lf.LandfitError, match="spreadsheet cells"):
        lf.read(tmp_path / "a.xlsx")


def test_formulas_are_written_as_text(tmp_path):
    frame = pd.DataFrame(
        {"=a": ["@b", "-1.5", "+x"], "c": [-1, 2, 3]}, pd.Index(["=d", "e", "-"], name="i")
    )
    write_table(frame, file := io.StringIO())
    assert file.getvalue() == "i,'=a,c\n'=d,'@b,-1\ne,-1.5,2\n-,'+x,3\n"
    names = ("=SUM(A1)", "'b", "#c")
    for loci in (names, names[::-1], ("batch", "drug", "n")):
        lf.Landscape(["000", "011", "101", "110"], [1, -2, 3, 4], loci=loci).write(
            tmp_path / "a.csv"
        )
        assert lf.read(tmp_path / "a.csv").loci == loci


def test_writing_keeps_ranks_or_says_what_it_cannot(tmp_path):
    land = lf.read(FRAME, ranks_only=True)
    land.write(tmp_path / "a.csv")
    assert lf.read(tmp_path / "a.csv").ranks_only
    with pytest.warns(lf.LandfitWarning, match="only ranks"):
        land.write(tmp_path / "a.fl")
    assert (tmp_path / "a.fl").read_text().splitlines()[:3] == ["2 2", "0 0 0.0", "0 1 -1.0"]
    with pytest.raises(lf.LandfitError, match=r"not \.xlsx"):
        land.write(tmp_path / "a.xlsx")


@pytest.mark.parametrize("strings", [False, True])
def test_what_comes_far_down_a_long_file(strings):
    land = lf.HoC().simulate(9, rng=0)
    frame = pd.DataFrame({"x": land.genotypes, "y": land.fitness}) if strings else land.to_frame()
    lines = frame.to_csv(index=False).splitlines()
    genotype = lines[400].rsplit(",", 1)[0]

    def with_line(line):
        return read("\n".join([*lines[:400], line, *lines[400:]]))

    for harmless in ("", "# a, b", lines[0], genotype, f"{genotype},NA", f"{genotype},n.d.", "end"):
        np.testing.assert_array_equal(with_line(harmless).fitness, land.fitness)
    for fault in ("inf", "1e999", "dead", "1,5"):
        with pytest.raises(lf.LandfitError, match="ine 401"):
            with_line(f"{genotype},{fault}")
    np.testing.assert_array_equal(lf.read(frame).fitness, land.fitness)


def test_logs_on_a_detection_floor_are_not_doubted():
    frame = lf.HoC().simulate(4, rng=0).to_frame()
    logs = np.array([6.0] * 13 + [6.4, 7.5, 9.0])
    assert not doubts(frame.assign(fitness=logs).to_csv())
    assert "raw fitness" in doubts(frame.assign(fitness=10**logs).to_csv())


@pytest.mark.parametrize("n_loci", [2, 3])
def test_a_flag_beside_a_few_loci_is_doubted(n_loci):
    frame = lf.HoC().simulate(n_loci, rng=0).to_frame()
    frame.insert(0, "sequenced", (np.arange(len(frame)) % 3 == 0).astype(int))
    assert re.search('"sequenced".* never changes alone', doubts(frame.to_csv()))


def test_flags_are_doubted_also_in_pairs_and_beside_gaps():
    frame = lf.HoC().simulate(4, rng=0).to_frame()
    frame.insert(4, "sequenced", (np.arange(16) % 3 == 0).astype(int))
    assert '"sequenced" never changes alone' in doubts(frame[:-2].to_csv())
    frame.insert(5, "frozen", (np.arange(16) % 5 == 0).astype(int))
    assert '"sequenced", "frozen" never changes alone' in doubts(frame.to_csv())


def test_loci_of_a_thinned_landscape_are_not_doubted():
    frame = lf.HoC().simulate(7, rng=0).to_frame()
    assert not any(doubts(frame.sample(32, random_state=seed).to_csv()) for seed in range(10))


@pytest.mark.parametrize("slip", ["mtu", "mu", "mutt", "nut"])
def test_a_slip_in_an_allele_is_doubted_by_its_line(slip):
    frame = lf.HoC().simulate(4, rng=0).to_frame().astype(object).replace({0: "wt", 1: "mut"})
    assert not doubts(frame.to_csv())
    frame.iloc[9, 0] = slip
    assert f'"{slip}" at "locus1" is only in line 11, and resembles "mut"' in doubts(frame.to_csv())


def test_a_slip_in_a_name_or_a_letter_is_doubted_but_a_sparse_library_is_not():
    names = ["WT", "gyrA", "marR", "acrB", "gyrA+marR", "gyrA+acrB", "marR+acrB", "gryA+marR+acrB"]
    assert '"gryA" is only in line 9' in doubts("x,y\n" + "".join(f"{n},-1.5\n" for n in names))
    frame = lf.HoC().simulate(4, rng=0).to_frame().astype(object).replace({0: "A", 1: "G"})
    frame.iloc[9, 0] = "F"
    assert '"F" at "locus1" is only in line 11' in doubts(frame.to_csv())
    frame.iloc[[3, 5], 1] = ["C", "D"]
    assert not doubts(frame.to_csv())


def test_an_arbitrary_reference_is_called_so(tmp_path):
    def said(land):
        return " ".join(land.describe()["lines"])

    full = "seq,y\nVD,0.5\nVA,1.5\nAD,2.5\nAA,3.5\n"
    assert re.search("reference is arbitrary.*--wildtype", said(read(full)))
    assert not read(full).reading.wildtype_is_known
    assert read(full, wildtype="VD").reading.wildtype_is_known
    assert "arbitrary" not in said(read("seq,y\nVD,0.5\nVA,1.5\nAD,2.5\n"))
    read(full, wildtype="AA").write(tmp_path / "a.csv")
    assert "--wildtype" not in said(lf.read(tmp_path / "a.csv")) + said(read(SQUARE))


@pytest.mark.parametrize("mark", ["#", "//", "% "])
@pytest.mark.parametrize("row", ['01,1.5,"two\n{}2 died"', '01,1.5,"two\n{}2 died\nearly"'])
def test_a_line_within_a_quoted_cell_is_no_comment(mark, row):
    text = f"genotype,fitness,note\n00,0.5,\n{row.format(mark)}\n# plate 2\n10,2.5,\n11,4.5,\n"
    land = read(text)
    assert land.fitness.tolist() == [0.5, 1.5, 2.5, 4.5]
    assert land.reading.details["left_out"] == {"comment": 1}
    with pytest.raises(lf.LandfitError, match=f"line {len(text.splitlines())},"):
        read(text.replace("4.5", "4.5x"))
