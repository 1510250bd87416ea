use super::*;
use crate::text::fuzz::fuzz;

const PLAIN: &str = "2\n2\n2 -2\n10 20\n0 1 1 2 0.5\n1 1 1 1 1\n1 2 2 2 3\n2 1 2 2 -4\n";

const ORNATE: &str = "\
\"A title\"
* A remark
  2 = mDIM
  2 nBLOCK
(2, -2) = bLOCKsTRUCT
{+1.0e1,
 +20}

0,1,2,1,0.5
0 1 1 2 0.5
2\t1\t2\t2\t-4 * the last
{1, 2, 2, 2, 3}
1 1 1 1 1
";

#[test]
fn punctuation_and_order_change_nothing() {
    let mut expected = Semidefinite::sdpa();
    let (matrix, diagonal) = (expected.matrix("Y1", 2), expected.diagonal("Y2", 2));
    expected
        .maximize([(matrix.entry(0, 1), 1.0)], 0.0)
        .constrain(
            "F1",
            [(matrix.entry(0, 0), 1.0), (diagonal.entry(1, 1), 3.0)],
            Relation::Equal,
            10.0,
        )
        .constrain("F2", [(matrix.entry(1, 1), -4.0)], Relation::Equal, 20.0);
    for text in [PLAIN, ORNATE] {
        assert!(
            matches!(parse(text).unwrap().problem, Problem::Semidefinite(read) if read == expected)
        );
    }
    assert_eq!(parse(ORNATE).unwrap().title.unwrap(), "A title");
}

#[test]
fn faults_are_placed_and_named() {
    for (from, to, message) in [
        (
            "1 1 1 1 1\n",
            "0 1 2 1 0.6\n",
            "line 6, column 9: matrix 0 is not symmetric: line 5 gave 0.5",
        ),
        (
            "1 1 1 1 1\n",
            "0 1 1 2 0.5\n",
            "line 6, column 5: line 5 gave this entry already",
        ),
        (
            "1 1 1 1 1",
            "1 1 1 3 1",
            "line 6, column 7: `3` is out of range: the column",
        ),
        (
            "1 1 1 1 1",
            "1 1 0 1 1",
            "line 6, column 5: `0` is out of range: the row",
        ),
        (
            "1 1 1 1 1",
            "1 3 1 1 1",
            "line 6, column 3: `3` is out of range: the block",
        ),
        (
            "1 1 1 1 1",
            "3 1 1 1 1",
            "line 6, column 1: `3` is out of range: the matrix",
        ),
        (
            "1 2 2 2 3",
            "1 2 1 2 3",
            "line 7, column 7: (1, 2) is off the diagonal",
        ),
        (
            "2 -2",
            "99999 -2",
            "line 3, column 1: `99999` is out of range",
        ),
        (
            "10 20",
            "10",
            "line 5, column 3: a number too many for the costs",
        ),
        ("-4\n", "-4\n*INTEGER\n*1\n", "line 9: integer variables"),
    ] {
        let fault = parse(&PLAIN.replace(from, to)).unwrap_err().to_string();
        assert!(fault.contains(message), "{to}: {fault}");
    }
}

#[test]
fn a_file_cut_anywhere_is_noticed() {
    for length in 0..PLAIN.len() - 1 {
        assert!(
            parse(&PLAIN[..length]).unwrap_err().line.is_some(),
            "{length}"
        );
    }
    assert_eq!(parse(PLAIN.trim_end()).unwrap().warnings.len(), 1);
}

#[test]
fn fuzzed_files_are_programs_or_errors() {
    fuzz(&[PLAIN, ORNATE], |text| {
        if let Ok(ProblemFile {
            problem: Problem::Semidefinite(program),
            ..
        }) = parse(&text.content)
        {
            let checked = program.validate();
            assert!(!checked.is_err_and(|error| error.to_string().contains("no entry")));
        }
    });
}
