use super::*;
use crate::text::fuzz::fuzz;

fn parse(text: &str) -> Result<Table, Fault> {
    Table::parse(&text.into(), TableLabels::default(), None)
}

/// One table, saved in many ways.
const SPELLINGS: &[&str] = &[
    "1.5,-2\n3000,4\n",
    "a,b\r\n1.5,-2\r\n\r\n,\r\n3e3,4",
    "Survey 2024, final\n\na, \"b\"\n1.5, −2,\n\"3,000\", +4,\n",
    "Titel;\na;b\n1,5;-2\n3.000;4\n",
    "sep=;\n1.5;-2\n3000;4\n",
    "a\tb\n1,5\t-2\n3\u{a0}000\t4\n",
    "# a b\n  1.5D0   -2\n# halfway\n  3000 \t 4\n",
    "a|b\n1.5|-2\n3'000|4\n",
    ",0,1\n0,1.5,-2\n1,3000,4\n",
    "\"\",\"a\",\"b\"\n\"1\",1.5,-2\n\"2\",3000,4\n",
    "\"a\" \"b\"\n\"7\" 1.5 -2\n\"3\" 3000 4\n",
    "\"400\" \"410\"\n\"1\" 1.5 -2\n\"2\" 3000 4\n",
    "\"400\",\"410\"\n1.5,-2\n3000,4\n",
    ",400,410\n1,1.5,-2\n2,3000,4\n",
    ",0,1\n7,1.5,-2\n3,3000,4\n",
    "Unnamed: 0,a,b\n7,1.5,-2\n3,3000,4\n",
    "      a  b\n0   1.5 -2\n1  3000  4\n",
    "      0  1\n0   1.5 -2\n1  3000  4\n",
    "site,a,b\nnorth,1.5,-2\nsouth,3000,4\n",
    "a b\nnorth 1.5 -2\nsouth 3000 4\n",
    ",,\n,a,b\n,1.5,-2\n,3000,4\n",
];

#[test]
fn every_spelling_gives_the_same_numbers() {
    for text in SPELLINGS {
        let table = parse(text).unwrap_or_else(|fault| panic!("{text:?}: {fault}"));
        assert_eq!(
            (table.columns(), table.values()),
            (2, &[1.5, -2.0, 3000.0, 4.0][..]),
            "{text:?}"
        );
        if text.contains('b') {
            assert_eq!(table.column_names().unwrap(), ["a", "b"], "{text:?}");
        }
        if text.contains("north") {
            assert_eq!(table.row_names().unwrap(), ["north", "south"]);
        }
    }
}

#[test]
fn a_wrong_or_ambiguous_cell_is_named() {
    for (text, message) in [
        (
            "1,2x\n3,4\n",
            "line 1, column 2: `2x` is not a finite number",
        ),
        ("l,2\n3,4\n5,6\n", "line 1, column 1: `l` is not"),
        ("NaN\n1\n2\n", "line 1, column 1: `NaN` is not"),
        ("1,2\n\n\n#N/A,4\n", "line 4, column 1: `#N/A` is not"),
        ("1,2\n3,1e999\n", "line 2, column 2"),
        ("1,2,3\n4,,6\n", "line 2, column 2: the cell is empty"),
        ("1,2,3\n4,5,\n", "line 2, column 3: the cell is empty"),
        ("1,2,3\n4,5,\n6,7,\n", "column 3: the cell is empty"),
        ("1,2\n,4\n", "line 2, column 1: the cell is empty"),
        (",2\n3,4\n5,6\n", "line 1, column 1: the cell is empty"),
        (
            "1,2\n3,4,5\n6,7\n",
            "line 2, column 3: this row ends after column 3",
        ),
        (
            "1\n3,4\n6,7\n",
            "line 1, column 2: this row ends after column 1",
        ),
        (
            "1,234\t5\n",
            "line 1, column 1: `1,234` could be 1234 or 1.234",
        ),
        ("1.234;5\n", "could be 1.234 or 1234"),
        ("1,5;2.5\n", "line 1, column 2: `2.5` does not fit"),
        (
            "a,b\n1,\n2,\n",
            "line 1, column 2: the column `b` has no numbers",
        ),
        ("a,b\n", "no rows of numbers"),
        ("", "no rows of numbers"),
    ] {
        let fault = parse(text).expect_err(text).to_string();
        assert!(fault.contains(message), "{text:?}: {fault}");
    }
}

#[test]
fn a_title_is_passed_over_aloud() {
    assert_eq!(
        parse("Run 7\nx,y\n1,2\n").unwrap().warnings(),
        ["line 1 was taken for a title: `Run 7`"]
    );
}

#[test]
fn likely_labels_are_data_with_a_warning_until_the_caller_settles_it() {
    let (header, row_names) = ((Some(true), None), (None, Some(true)));
    for (text, warning, (header, row_names), shape) in [
        (
            "site,2019,2020,2021\nnorth,1,5,2\n",
            "line 1",
            header,
            (1, 3),
        ),
        (
            "sample,400,410\na,.1,.2\nb,.2,.4\n",
            "line 1",
            header,
            (2, 2),
        ),
        (
            "400.2,401.9,405\n.1,.2,.3\n.2,.4,.7\n",
            "line 1",
            header,
            (2, 3),
        ),
        ("0,1,2\n5,2,3\n2,4,7\n", "line 1", header, (2, 3)),
        (
            "id,a,b\n17,.1,.2\n4,.3,.4\n",
            "first column",
            row_names,
            (2, 2),
        ),
        (
            "t,a\n0.5,3\n1,1\n1.5,4\n",
            "first column",
            row_names,
            (3, 1),
        ),
        ("1,5\n2,3\n3,8\n4,1\n", "first column", row_names, (4, 1)),
    ] {
        let warnings = parse(text).unwrap().warnings;
        assert!(
            warnings.len() == 1 && warnings[0].contains(warning),
            "{text:?}: {warnings:?}"
        );
        let told = |header, row_names| {
            let table =
                Table::parse(&text.into(), TableLabels { header, row_names }, None).unwrap();
            assert!(table.warnings().is_empty(), "{text:?}");
            (table.rows(), table.columns())
        };
        assert_eq!(told(header, row_names), shape, "{text:?}");
        let denied = told(header.map(|_| false), row_names.map(|_| false));
        assert_eq!(denied.0 + denied.1, shape.0 + shape.1 + 1, "{text:?}");
    }
    assert!(
        parse("1,2,3\n4,5,6\n7,8,9\n")
            .unwrap()
            .warnings()
            .is_empty()
    );
}

#[test]
fn a_gap_in_a_lone_column_is_named() {
    assert!(
        parse("b\n1\n\"\"\n3\n4\n").unwrap().warnings()[0].starts_with("line 3 was passed over")
    );
}

#[test]
fn a_lone_column_follows_its_companion() {
    let read = |companion| {
        Table::parse(&"b\n1,5\n2,25\n".into(), TableLabels::default(), companion).unwrap()
    };
    assert_eq!(read(Some(Delimiter::SEMICOLON)).values(), [1.5, 2.25]);
    assert_eq!(read(None).values(), [1.0, 5.0, 2.0, 25.0]);
}

#[test]
fn fuzzed_tables_are_rectangles_or_errors() {
    fuzz(SPELLINGS, |text| {
        if let Ok(table) = Table::parse(&text, TableLabels::default(), None) {
            assert!(table.rows() > 0 && table.values().iter().all(|value| value.is_finite()));
            assert_eq!(table.values().len(), table.rows() * table.columns());
            assert!(
                table
                    .column_names()
                    .is_none_or(|names| names.len() == table.columns())
            );
            assert!(
                table
                    .row_names()
                    .is_none_or(|names| names.len() == table.rows())
            );
        }
    });
}
