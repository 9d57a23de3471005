//! Plots in the terminal and in files.

use crate::support::{Folder, assert_contains};

#[test]
fn a_plot_is_drawn_with_its_labels() {
    let out = Folder::new().run("plot(1:9, (1:9).^2); title('Squares'); xlabel('side'); legend('area')");
    for part in ["Squares", "side", "area", "80"] {
        assert_contains(&out, part);
    }
}

#[test]
fn text_in_an_svg_stays_text() {
    let folder = Folder::new();
    folder.run("plot(1:3); title('<script>a & b</script>'); saveas('a.svg')");
    let svg = String::from_utf8(folder.read("a.svg")).unwrap();
    assert_contains(&svg, "&lt;script&gt;a &amp; b");
    assert!(!svg.contains("<script"));
}

#[test]
fn a_png_needs_no_installed_font() {
    let folder = Folder::new();
    folder.run("[~, ~, ~, info] = Newton('x^2 - 2', 1); plot(info); saveas(gcf, 'a.png')");
    assert!(folder.read("a.png").starts_with(b"\x89PNG"));
}

#[test]
fn zeros_are_drawn_where_the_sign_never_changes() {
    let dots = |p: &str| {
        let out = Folder::new().run(&format!("plotzeros('{p}', [-2 2 -2 2])"));
        out.chars().filter(|c| ('\u{2801}'..='\u{28ff}').contains(c)).count()
    };
    assert!(dots("(x^2 + y^2 - 1)^2") > 30);
    assert_eq!(dots("x^2 + y^2 + 1"), 0);
}

fn svg_of(code: &str) -> String {
    let folder = Folder::new();
    folder.run(&format!("{code}; saveas('a.svg')"));
    String::from_utf8(folder.read("a.svg")).unwrap()
}

#[test]
fn subplots_keep_their_own_labels_and_tex_becomes_letters() {
    let svg = svg_of(
        r"subplot(211); fplot(@sin); title('\lambda_1'); subplot(212); text(0, 0, '<b>'); title('a_1', 'Interpreter', 'none')",
    );
    for part in ["λ₁", "&lt;b&gt;", "a_1"] {
        assert_contains(&svg, part);
    }
}

#[test]
fn a_residual_of_zero_is_shown() {
    assert_contains(&svg_of("[~, ~, ~, info] = Newton('x - 2', 1); plot(info)"), "exactly 0");
}

#[test]
fn zeros_are_lines_within_the_box_that_was_searched() {
    let svg = svg_of("plotzeros('y = x^2', [-1 1 -1 1])");
    assert!(!svg.contains("<circle") && !svg.contains("\n1.5\n"));
}
