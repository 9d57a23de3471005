//! Reading what other programs wrote, and writing safely.

use crate::support::{Folder, assert_contains, project};

/// The text as editors and spreadsheets store it.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect();
    vec![
        text.into(),
        format!("\u{feff}{text}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\u{a0}").replace('-', "−").into(),
    ]
}

#[test]
fn scripts_tables_and_systems_read_alike_in_every_encoding() {
    let cases = [
        ("% café\nx = [1 -2\n3 4];\n", "run a.m", "a.m"),
        ("café,b\n1, -2\n3, 4\n", "x = readmatrix('a.csv');", "a.csv"),
        ("2\na - 2*b;\n3*a + 4*b;\n", "x = jacobian(readsystem('a.txt'), [0; 0]);", "a.txt"),
    ];
    let folder = Folder::new();
    for (text, code, name) in cases {
        for bytes in encodings(text) {
            folder.write(name, bytes).run(&format!("{code}\nassert(isequal(x, [1 -2; 3 4]))"));
        }
    }
}

#[test]
fn tables_may_have_titles_semicolons_and_decimal_commas() {
    let folder = Folder::new();
    for text in [
        "Run 7\n\nx;y\n1,5;-2\n3;4,25\n",
        "1.5\t-2\n3\t4.25",
        "\"1.5\",\"-2\"\n\"3\",\"4.25\"\n",
        "%%MatrixMarket matrix array real general\n2 2\n1.5\n3\n-2\n4.25\n",
    ] {
        folder.write("a.txt", text).run("assert(isequal(readmatrix('a.txt'), [1.5 -2; 3 4.25]))");
    }
}

#[test]
fn a_spreadsheet_error_is_not_skipped_as_a_remark() {
    assert_contains(
        &Folder::new().write("a.csv", "x,y\n#DIV/0!,2\n3,4\n").error("readmatrix('a.csv')"),
        "line 2",
    );
}

#[test]
fn a_file_of_format_1_opens_whole() {
    let folder = Folder::new();
    folder.write("old.mat", std::fs::read(project("tests/fixtures/format1.mat")).unwrap());
    folder.run(
        "load old.mat
        assert(isequal(A, [1 2.5; -3 1e-300]) && z == 1 - 2i && islogical(flag) && strcmp(text, 'naïve'))
        assert(strcmp(class(p), 'polynomial') && pnorm(p - polynomial('x^2/3 + (1+2i)*y')) == 0)
        assert(strcmp(class(P), 'polynomial') && strcmp(P(2, 1), 'x*y'))
        assert(isequal(c, {1, 'two', {}}) && s.inner.value == 7 && f(2) == 7 && named(0) == 1)
        assert(norm(G(point)) < 1e-14)
        S = psolve({'x^2 = 4', 'y^2 = 9'}, 'Merge', {first, second});
        assert(isequal(S, [-2 -2 2 2; -3 3 -3 3]))",
    );
}

#[test]
fn format_2_still_opens() {
    let folder = Folder::new();
    folder.write("old.mat", std::fs::read(project("tests/fixtures/format2.mat")).unwrap());
    folder.run(
        "load old.mat; assert(islogical(e) && lhs(e(1)) == 'x(1)^2' && rhs(e(2)) == 3 && p == 'a(1,2)/3')",
    );
}

#[test]
fn a_failed_load_changes_nothing() {
    let folder = Folder::new();
    folder.run("a = 1; b = rand(30); save all.mat");
    let bytes = folder.read("all.mat");
    folder.write("cut.mat", &bytes[..bytes.len() - 100]);
    assert_eq!(folder.run("a = 5; try, load cut.mat, disp('loaded'), end, a"), "a = 5\n");
}

#[test]
fn a_failed_write_keeps_the_old_file() {
    let folder = Folder::new();
    for code in
        ["save kept.mat nothing", "writematrix({@sin}, 'kept.mat')", "writesystem({'x^^'}, 'kept.mat')"]
    {
        folder.write("kept.mat", "old").error(code);
        assert_eq!(folder.read("kept.mat"), b"old");
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn version_7_3_is_refused_with_advice() {
    let header = [format!("{:124}", "MATLAB 7.3 MAT-file").as_bytes(), &[0, 2, b'I', b'M']].concat();
    assert_contains(&Folder::new().write("new.mat", header).error("load new.mat"), "-v7");
}
